package fdw

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"

	"pgmosaic/internal/sql/parse/sqltree"
)

// all yields the nodes of a plan, each after those that feed it.
func (n *planNode) all() iter.Seq[*planNode] {
	return func(yield func(*planNode) bool) { n.walk(yield) }
}

func (n *planNode) walk(yield func(*planNode) bool) bool {
	for _, child := range n.children() {
		if !child.walk(yield) {
			return false
		}
	}
	return yield(n)
}

// children leaves out the local join that a shipped one keeps for rechecking a
// row, as that sends nothing.
func (n *planNode) children() []*planNode {
	return slices.DeleteFunc(slices.Clone(n.Plans), func(child *planNode) bool { return n.Type == "Foreign Scan" && child.Subplan == "" })
}

// inputs returns the nodes whose rows n reads, which leaves out its subqueries.
func (n *planNode) inputs() []*planNode {
	return slices.DeleteFunc(n.children(), func(child *planNode) bool { return child.Subplan != "" })
}

// foreignScans returns the scans that n stands for, if it only hands on their
// rows, perhaps reordered: one, or one for each shard.
func (n *planNode) foreignScans() (scans []*planNode) {
	switch n.Type {
	case "Foreign Scan":
		if n.RemoteSQL != "" { // else it is another wrapper's
			return []*planNode{n}
		}
	case "Append", "Merge Append", "Result", "Sort", "Incremental Sort", "Hash", "Materialize", "Memoize", "LockRows":
		for _, input := range n.inputs() {
			below := input.foreignScans()
			if below == nil {
				return nil
			}
			scans = append(scans, below...)
		}
	}
	return scans
}

// sorts reports whether n, or a node between it and the foreign scans, is a sort.
func (n *planNode) sorts() bool {
	return n.isSort() || slices.ContainsFunc(n.inputs(), (*planNode).sorts)
}

func (n *planNode) isSort() bool { return n.Type == "Sort" || n.Type == "Incremental Sort" }

func (n *planNode) isJoin() bool { return n.JoinType != "" }

// relation is a table under its alias in a plan.
type relation struct{ schema, name, alias string }

// relations returns the tables that a node reads or writes. For a shipped join or
// aggregate they come in one text, as in "(s.a) INNER JOIN (s.b b_1)".
func (n *planNode) relations() (relations []relation) {
	if n.Relation != "" {
		return []relation{{n.Schema, n.Relation, n.Alias}}
	}
	words := tokenize(n.Relations)
	for dot := 1; dot+2 < len(words); dot++ {
		if words[dot] != "." {
			continue
		}
		end := dot + slices.Index(words[dot:], ")")
		for table := range sqltree.All[*pg.RangeVar](parseOne("SELECT FROM " + strings.Join(words[dot-1:end], " "))) {
			relations = append(relations, relation{table.Schemaname, table.Relname, cmp.Or(table.Alias.GetAliasname(), table.Relname)})
		}
	}
	return relations
}

// tokenize returns nothing for text that is not made of SQL's tokens.
func tokenize(text string) (words []string) {
	scanned, _ := pg.Scan(text)
	for _, token := range scanned.GetTokens() {
		words = append(words, text[token.Start:token.End])
	}
	return words
}

// parsePlanExpression reads an expression or a sort key as EXPLAIN prints it. It
// returns nil for the few that are not SQL, such as a window function.
func parsePlanExpression(text string) *pg.Node {
	// From PostgreSQL 17 on, the value of a subquery is "(InitPlan 1).col1", not "$1".
	words := tokenize(text)
	for i := 1; i+4 < len(words); i++ {
		if words[i] == "InitPlan" {
			words = slices.Replace(words, i-1, i+5, "$"+words[i+1])
		}
	}
	keys := parseOne("SELECT ORDER BY " + strings.Join(words, " ")).GetSelectStmt().GetSortClause()
	if len(keys) != 1 {
		return nil
	}
	return keys[0].GetSortBy().Node
}

// has reports whether a tree has a part of type T that passes the test.
func has[T proto.Message](root *pg.Node, test func(T) bool) bool {
	for part := range sqltree.All[T](root) {
		if test == nil || test(part) {
			return true
		}
	}
	return false
}
