package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sqlerr"
)

// cteSort is a topological sort of the queries of one WITH clause.
type cteSort struct {
	byName  map[string]*pg.CommonTableExpr
	visited map[string]bool // false until what the query reads is in order
	order   []*pg.CommonTableExpr
}

// bindingOrder returns the queries of a WITH clause, each after those that it reads.
// Under RECURSIVE, a query can read one that is written later.
func bindingOrder(n *pg.WithClause) ([]*pg.CommonTableExpr, error) {
	var written []*pg.CommonTableExpr
	sorter := cteSort{byName: map[string]*pg.CommonTableExpr{}, visited: map[string]bool{}}
	for _, item := range n.GetCtes() {
		def := item.GetCommonTableExpr()
		if sorter.byName[def.Ctename] != nil {
			return nil, sqlerr.New(sqlerr.DuplicateAlias, `WITH query name "%s" specified more than once`, def.Ctename).At(def.Location)
		}
		written, sorter.byName[def.Ctename] = append(written, def), def
	}
	if !n.GetRecursive() {
		return written, nil
	}
	for _, def := range written {
		if err := sorter.visit(def); err != nil {
			return nil, err
		}
	}
	return sorter.order, nil
}

func (s *cteSort) visit(def *pg.CommonTableExpr) error {
	if done, seen := s.visited[def.Ctename]; done {
		return nil
	} else if seen {
		return sqlerr.Unsupported("mutual recursion between WITH items").At(def.Location)
	}
	s.visited[def.Ctename] = false
	for _, name := range sqltree.FreeRelations(def.Ctequery) {
		switch read := s.byName[name]; {
		case read == def && def.Ctequery.GetSelectStmt() == nil:
			return sqlerr.New(sqlerr.InvalidRecursion, `recursive query "%s" must not contain data-modifying statements`, name).At(def.Location)
		case read != def && read != nil:
			if err := s.visit(read); err != nil {
				return err
			}
		}
	}
	s.visited[def.Ctename], s.order = true, append(s.order, def)
	return nil
}
