package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// recursiveQuery binds the body of a CTE under WITH RECURSIVE, which may read
// itself in the second term of a UNION.
func (s *scope) recursiveQuery(def *pg.CommonTableExpr) (relation, error) {
	body := def.Ctequery.GetSelectStmt()
	work := &commonTable{cte: &logical.CTE{Name: def.Ctename, Version: s.newVersionSlot()}, isWork: true}
	s = s.child()
	s.ctes = []*commonTable{work}
	if body.Op != pg.SetOperation_SETOP_UNION {
		return s.typedQuery(body)
	}
	s, err := s.with(body.WithClause)
	if err != nil {
		return relation{}, err
	}
	rel, err := s.recursiveUnion(def, work)
	if err != nil {
		return rel, err
	}
	if len(work.scans) > 0 && (len(body.SortClause)+len(body.LockingClause) > 0 || body.LimitCount != nil || body.LimitOffset != nil) {
		return rel, sqlerr.Unsupported("ORDER BY, LIMIT, OFFSET or FOR UPDATE in a recursive query")
	}
	if rel, err = s.finishCombined(rel, body); err == nil {
		rel.node = s.attachCTEs(rel.node)
	}
	return rel, err
}

func (s *scope) recursiveUnion(def *pg.CommonTableExpr, work *commonTable) (relation, error) {
	body := def.Ctequery.GetSelectStmt()
	left, err := s.typedQuery(body.Larg)
	if err != nil {
		return left, err
	}
	work.columns = append([]column{}, left.columns...)
	if err := renameColumns(work.columns, def.Aliascolnames, "WITH query", def.Ctename); err != nil {
		return left, at(err, def.Location)
	}
	right, err := s.query(body.Rarg)
	if err != nil {
		return right, err
	}
	node, columns, err := s.combine(body, left, right)
	if err != nil || len(work.scans) == 0 {
		return relation{node, columns}, err
	}
	if len(work.scans) > 1 || work.inSubquery {
		return right, sqlerr.New(sqlerr.InvalidRecursion,
			"recursive reference to query \"%s\" must not appear more than once, or within a subquery", def.Ctename)
	}
	for i, c := range columns {
		if first := left.columns[i].value; first.Type != c.value.Type || first.Mod != types.NoMod && first.Mod != c.value.Mod {
			return right, sqlerr.New(sqlerr.DatatypeMismatch, "recursive query \"%s\" column %d has type %s in non-recursive term but type %s overall",
				def.Ctename, i+1, first.Type.FormatMod(first.Mod), c.value.Type.FormatMod(c.value.Mod)).At(first.Start())
		}
		if first, overall := s.derive(left.columns[i].value).collation, s.derive(c.value).collation; s.collationsMayConflict && first != overall {
			return right, sqlerr.New(sqlerr.CollationMismatch, "recursive query \"%s\" column %d has collation \"%s\" in non-recursive term but collation \"%s\" overall",
				def.Ctename, i+1, first, overall)
		}
	}
	node.Work = work.cte
	return relation{node, columns}, nil
}

// refuseRecursion fails if n reads a recursive query that is being bound. The
// construct that holds n needs all of its rows, and a round of recursion has only some.
func (s *scope) refuseRecursion(n logical.Node, construct string) error {
	for ; s != nil; s = s.parent {
		for _, table := range s.ctes {
			if !table.isWork || len(table.scans) == 0 {
				continue
			}
			if _, free := logical.Slots(n); free.Has(table.cte.Version[0]) {
				return sqlerr.New(sqlerr.InvalidRecursion, "recursive reference to query \"%s\" must not appear within %s", table.cte.Name, construct)
			}
		}
	}
	return nil
}

func readsWork(sources []*source) bool {
	return slices.ContainsFunc(sources, func(src *source) bool { return src.isWork })
}

func (sel *selection) refuseRecursiveAggregates() error {
	if len(sel.aggregates.calls) > 0 && readsWork(sel.sources) {
		return sqlerr.New(sqlerr.InvalidRecursion, "aggregate functions are not allowed in a recursive query's recursive term")
	}
	return nil
}
