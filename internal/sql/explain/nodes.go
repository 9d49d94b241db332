package explain

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

func (w *writer) describe(node plan.Node) entry {
	// As in PostgreSQL, a projection is not shown as a node.
	if project, ok := node.(*plan.Project); ok {
		e := w.describe(project.Input)
		e.node = node
		return e
	}
	if lock, ok := node.(*plan.Lock); ok && lock.Of.ForWrite {
		return w.describe(lock.Input)
	}
	e := entryBuilder{w, entry{node: node}}
	if !e.scan(node) {
		e.operation(node)
	}
	return e.entry
}

// entryBuilder fills in an entry.
type entryBuilder struct {
	*writer
	entry
}

func (e *entryBuilder) is(kind string, inputs ...plan.Node) {
	e.kind = kind
	for _, n := range inputs {
		e.inputs = append(e.inputs, input{node: n})
	}
}

func (e *entryBuilder) detail(label string, value any) {
	if list, ok := value.([]string); !ok || len(list) > 0 {
		e.details = append(e.details, property{label, value})
	}
}

func (e *entryBuilder) conditions(label string, conditions []*expr.Expr) {
	if len(conditions) > 0 {
		e.detail(label, e.format.Format(expr.Conjunction(conditions)))
	}
}

func (e *entryBuilder) sortKeys(label string, keys []logical.SortKey) {
	var parts []string
	for _, key := range keys {
		part := e.format.Format(key.Value)
		if key.Descending {
			part += " DESC"
		}
		if key.NullsFirst && !key.Descending {
			part += " NULLS FIRST"
		} else if key.Descending && !key.NullsFirst {
			part += " NULLS LAST"
		}
		parts = append(parts, part)
	}
	e.detail(label, parts)
}

func (e *entryBuilder) groupKeys(g *plan.Group) {
	var keys []*expr.Expr
	for _, key := range g.Keys {
		keys = append(keys, key.Value)
	}
	e.detail("Group Key", e.formatAll(keys))
}

// scan reports false if node reads no table.
func (e *entryBuilder) scan(node plan.Node) bool {
	switch n := node.(type) {
	case *plan.SeqScan:
		kind := "Seq Scan"
		if n.Scan.Sample != nil {
			kind = "Sample Scan"
		}
		if len(n.Batched) > 0 || n.Top != nil {
			e.detail("Batch Mode", "filter")
		}
		if n.Top != nil {
			e.sortKeys("Top-N Key", []logical.SortKey{n.Top.Key})
			e.detail("Top-N Partition Key", e.formatAll(n.Top.Partition))
		}
		e.read(kind, &n.Read, nil, nil)
	case *plan.BatchGroup:
		e.batchGroup(n)
	case *plan.TidScan:
		e.conditions("TID Cond", []*expr.Expr{n.Condition})
		e.read("Tid Scan", &n.Read, nil, []*expr.Expr{n.Condition})
	case *plan.OrderedScan:
		kind := "Index Scan"
		if n.Lookup.Backward {
			kind += " Backward"
		}
		e.read(kind, &n.Read, n.Lookup.Index, n.Lookup.Conditions)
	case *plan.InvertedScan:
		e.read("Index Scan", &n.Read, n.Search.Index, n.Search.Conditions)
	case *plan.PackedScan:
		e.sortKeys("Order By", n.Order)
		e.read("Index Scan", &n.Read, n.Nearest.Index, n.Nearest.Conditions)
	case *plan.SpatialScan:
		e.read("Index Scan", &n.Read, n.Search.Index, n.Search.Conditions)
		e.prefilter(n.Flat)
	case *plan.NearestScan:
		e.sortKeys("Order By", n.Order)
		e.read("Index Scan", &n.Read, n.Search.Index, n.Search.Conditions)
		e.prefilter(n.Flat)
	case *plan.MosaicJoin:
		e.scan(&n.MosaicScan)
		e.detail("Join Type", map[logical.JoinKind]string{logical.InnerJoin: "Inner", logical.LeftJoin: "Left"}[n.Kind])
		e.inputs = append(e.inputs, input{"For each row of", n.Outer})
	case *plan.MosaicScan:
		e.groupKeys(n.Group)
		e.read("Mosaic Scan", &n.Read, n.Mosaic.Index, n.Mosaic.Conditions)
		if e.Actuals[n.Otherwise] != nil {
			e.inputs = []input{{"Grouped row by row", n.Otherwise}}
		}
	default:
		return false
	}
	return true
}

func (e *entryBuilder) prefilter(flat *plan.Flat) {
	switch {
	case flat == nil || flat.Prefilter == nil:
	case flat.Trial == 0:
		e.inputs = []input{{"Prefilter", flat.Prefilter}}
	default:
		e.inputs = []input{{"Prefilter if needed", flat.Prefilter}}
	}
}

func (e *entryBuilder) read(kind string, read *plan.Read, index *catalog.Index, served []*expr.Expr) {
	if e.kind = kind; index != nil {
		e.subject, e.names = " using "+types.QuoteIdent(index.Name), []property{{"Index Name", index.Name}}
		e.conditions("Index Cond", served)
	}
	e.on(read.Scan.Table, read.Scan.Alias)
	filter := slices.DeleteFunc(slices.Clone(read.Filter), func(c *expr.Expr) bool { return slices.Contains(served, c) })
	e.conditions("Filter", filter)
	actual := e.Actuals[e.node]
	if actual == nil || actual.Loops == 0 || e.Blind {
		return
	}
	if label := "Rows Removed by Filter"; actual.Removed > 0 {
		if len(filter) == 0 && index != nil {
			label = "Rows Removed by Index Recheck"
		}
		e.detail(label, actual.Removed/actual.Loops)
	}
	if index != nil {
		e.detail("Index Pages", fmt.Sprintf("read=%d total=%d", actual.PagesRead, actual.Pages))
	}
	if actual.Groups > 0 {
		e.detail("Row Groups", fmt.Sprintf("read=%d total=%d", actual.GroupsRead, actual.Groups))
	}
}

func (e *entryBuilder) batchGroup(n *plan.BatchGroup) {
	if e.groupKeys(n.Fallback); n.Top != nil {
		e.sortKeys("Top-N Key", []logical.SortKey{n.Top.Key})
	}
	if n.Search == nil {
		e.read("Batch Aggregate", &n.Read, nil, nil)
	} else {
		e.detail("Batch Mode", "aggregate")
		e.read("Mosaic Scan", &n.Read, n.Search.Index, n.Search.Conditions)
	}
	for _, lookup := range n.Lookups {
		heading := "Lookup"
		if lookup.Kind == logical.LeftJoin {
			heading = "Left Lookup"
		}
		if len(lookup.Keys) > 0 {
			heading += " on " + e.format.Format(expr.Conjunction(plan.KeyConditions(lookup.Keys)))
		}
		e.inputs = append(e.inputs, input{heading, lookup.Input})
	}
	if e.Actuals[n.Fallback] != nil {
		e.inputs = append(e.inputs, input{"Grouped row by row", n.Fallback})
	}
}

func (e *entryBuilder) on(t *catalog.Table, alias string) {
	if e.subject += " on " + e.tableName(t.Schema, t.Name); alias != "" && alias != t.Name {
		e.subject += " " + types.QuoteIdent(alias)
	}
	if e.names = append(e.names, property{"Relation Name", t.Name}); e.Verbose {
		e.names = append(e.names, property{"Schema", t.Schema})
	}
	e.names = append(e.names, property{"Alias", cmp.Or(alias, t.Name)})
}

var joinTitles = [...]string{logical.InnerJoin: "Nested Loop", logical.LeftJoin: "Nested Loop Left Join", logical.FullJoin: "Nested Loop Full Join"}

func (e *entryBuilder) operation(node plan.Node) {
	switch n := node.(type) {
	case *plan.Source:
		e.source(n.Of)
	case *plan.Filter:
		label := "Filter"
		if e.is("Result", n.Input); n.Once {
			label = "One-Time Filter"
		}
		e.conditions(label, n.Conditions)
	case *plan.Join:
		if e.is(joinTitles[n.Kind], n.Outer, n.Inner); n.ReadAhead != nil {
			e.detail("Batch Mode", "search")
		}
	case *plan.HashProbe:
		e.hashProbe(n)
	case *plan.Adaptive:
		e.is("Adaptive", n.First, n.Later)
		e.detail("Runs Before Hashing", n.Runs)
	case *plan.Memoize:
		e.memoize(n)
	case *plan.Append:
		e.is("Append", n.Inputs...)
	case *plan.Group:
		if e.is("Aggregate", n.Input); len(n.Keys) > 0 {
			e.kind = "HashAggregate"
		}
		e.groupKeys(n)
	case *plan.Sort:
		e.is("Sort", n.Input)
		e.sortKeys("Sort Key", n.Keys)
	case *plan.Window:
		e.is("WindowAgg", n.Input)
		e.sortKeys("Sort Key", n.Keys)
	case *plan.Distinct:
		e.is("Unique", n.Input)
	case *plan.Limit:
		e.is("Limit", n.Input)
	case *plan.Lock:
		e.is("LockRows", n.Input)
	case *plan.SetOp:
		e.is(setOpTitle(n.Of), n.Left, n.Right)
	case *plan.Modify:
		e.modify(n.Write, n.Input)
	case *plan.With:
		e.entry = e.describe(n.Input)
		e.node = n
		for i, cte := range n.CTEs {
			e.inputs = slices.Insert(e.inputs, i, input{"CTE " + types.QuoteIdent(cte.Of.Name), cte.Root})
		}
	}
}

func (e *entryBuilder) modify(write *logical.Write, input plan.Node) {
	command := write.Command.String()
	e.is(command[:1]+strings.ToLower(command[1:]), input)
	e.on(write.Table, "")
}

func (e *entryBuilder) hashProbe(n *plan.HashProbe) {
	if e.is("Materialize", n.Input); len(n.Keys)+len(n.Arms) > 0 {
		e.kind = "Hash Lookup"
	}
	e.conditions("Hash Cond", plan.KeyConditions(n.Keys))
	var arms []*expr.Expr
	for _, arm := range n.Arms {
		arms = append(arms, expr.Conjunction(arm.Conditions()))
	}
	e.detail("Hash Conds", e.formatAll(arms))
	e.conditions("Filter", n.Filter)
}

func (e *entryBuilder) memoize(n *plan.Memoize) {
	e.is("Memoize", n.Input)
	var keys []string
	for _, slot := range n.Keys {
		keys = append(keys, e.slotName(slot))
	}
	e.detail("Cache Key", keys)
}

func (e *entryBuilder) source(of logical.Node) {
	e.kind = "Result"
	switch n := of.(type) {
	case *logical.Virtual:
		e.kind = "Seq Scan"
		e.on(n.Table, n.Alias)
	case *logical.Functions:
		e.kind = "Function Scan"
	case *logical.CTEScan:
		e.kind, e.subject, e.names = "CTE Scan", " on "+types.QuoteIdent(n.CTE.Name), []property{{"CTE Name", n.CTE.Name}}
	case *logical.Values:
		if len(n.Rows) > 1 {
			e.kind = "Values Scan"
		}
	}
}

func setOpTitle(of *logical.SetOp) string {
	title := [...]string{logical.Union: "Union", logical.Intersect: "Intersect", logical.Except: "Except"}[of.Kind]
	switch {
	case of.Work != nil:
		return "Recursive Union"
	case of.All && of.Kind == logical.Union:
		return "Append"
	case of.All:
		return "HashSetOp " + title + " All"
	default:
		return "HashSetOp " + title
	}
}
