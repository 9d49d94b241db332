package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

func (s *scope) onConflict(n *pg.InsertStmt, proposed *source) (*logical.OnConflict, error) {
	clause, t := n.OnConflictClause, proposed.scan.Table
	updates := clause.Action == pg.OnConflictAction_ONCONFLICT_UPDATE
	if updates && clause.Infer == nil {
		return nil, sqlerr.New(sqlerr.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name").
			WithHint("For example, ON CONFLICT (column_name).").At(clause.Location)
	}
	if clause.Infer != nil {
		s.need(t, catalog.Select)
	}
	if updates {
		s.need(t, catalog.Update)
	}
	arbiters, err := s.findArbiters(proposed, clause.Infer)
	conflict := &logical.OnConflict{Arbiters: arbiters}
	if err != nil || !updates {
		return conflict, err
	}
	existing, err := s.tableItem(t, n.Relation.Alias)
	if err != nil {
		return nil, err
	}
	conflict.Existing = existing.sources[0].scan
	s = s.child(existing.sources[0], &source{name: "excluded", columns: visibleColumns([]*source{proposed})})
	if conflict.Row, err = s.updatedRow(conflict.Existing, clause.TargetList); err != nil {
		return nil, err
	}
	conflict.Condition, err = s.in("WHERE").condition(clause.WhereClause, "WHERE")
	return conflict, err
}

// findArbiters returns the unique indexes that a conflict target, if any, names.
func (s *scope) findArbiters(proposed *source, target *pg.InferClause) ([]*catalog.Index, error) {
	t := proposed.scan.Table
	inferred, err := s.inference(proposed, target)
	if err != nil {
		return nil, err
	}
	var arbiters []*catalog.Index
	for _, ix := range t.Indexes {
		if !ix.Unique {
			continue
		}
		matches, err := inferred.matches(ix)
		if err != nil {
			return nil, unlocated(err)
		}
		if target == nil || ix.Constraint && ix.Name == target.Conname || matches {
			arbiters = append(arbiters, ix)
		}
	}
	switch {
	case target == nil || len(arbiters) > 0:
		return arbiters, nil
	case target.Conname != "":
		return nil, sqlerr.New(sqlerr.UndefinedObject, "constraint \"%s\" for table \"%s\" does not exist", target.Conname, t.Name)
	default:
		return nil, sqlerr.New(sqlerr.InvalidColumnReference, "there is no unique or exclusion constraint matching the ON CONFLICT specification")
	}
}

// inference is the keys and the WHERE of a conflict target, in terms of the proposed row.
type inference struct {
	*scope
	row        *logical.Scan
	keys       []*expr.Expr
	conditions []*expr.Expr
}

func (s *scope) inference(proposed *source, target *pg.InferClause) (*inference, error) {
	in := &inference{scope: s.storedScope().in("index expression"), row: proposed.scan}
	in.sources = []*source{proposed}
	for _, item := range target.GetIndexElems() {
		key, err := in.key(item.GetIndexElem(), target.Location)
		if err != nil {
			return nil, err
		}
		in.keys = append(in.keys, key)
	}
	// The WHERE may have parameters, though they prove nothing.
	condition, err := s.child(proposed).in("index predicate").condition(target.GetWhereClause(), "WHERE")
	in.conditions = expr.Conjuncts(condition)
	return in, err
}

func (in *inference) key(n *pg.IndexElem, location int32) (*expr.Expr, error) {
	switch {
	case n.Ordering != pg.SortByDir_SORTBY_DEFAULT:
		return nil, sqlerr.New(sqlerr.InvalidColumnReference, "ASC/DESC is not allowed in ON CONFLICT clause").At(location)
	case n.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT:
		return nil, sqlerr.New(sqlerr.InvalidColumnReference, "NULLS FIRST/LAST is not allowed in ON CONFLICT clause").At(location)
	case len(n.Collation) > 0 || len(n.Opclass) > 0:
		return nil, sqlerr.Unsupported("a collation or an operator class in a conflict target").At(location)
	case n.Expr != nil:
		return in.expr(n.Expr)
	}
	position, err := columnPosition(in.row.Table, &pg.ResTarget{Name: n.Name, Location: location})
	if err != nil {
		return nil, err
	}
	return in.column(position), nil
}

func (in *inference) column(position int) *expr.Expr {
	c := &in.row.Table.Columns[position]
	return expr.NewColumn(in.row.Slots[position], c.Type, c.Mod)
}

// matches reports whether an index has the same set of keys, and every row that meets the WHERE.
func (in *inference) matches(ix *catalog.Index) (_ bool, err error) {
	if len(in.keys) == 0 {
		return false, nil
	}
	keys := make([]*expr.Expr, len(ix.Columns))
	for i, position := range ix.Columns {
		if position != catalog.Computed {
			keys[i] = in.column(position)
		} else if keys[i], err = in.storedText(ix.Expressions[i]); err != nil {
			return false, err
		}
	}
	if same := isSubset(keys, in.keys) && isSubset(in.keys, keys); !same || ix.Predicate == "" {
		return same, nil
	}
	predicate, err := in.storedText(ix.Predicate)
	return err == nil && expr.Implies(in.conditions, predicate), err
}

func (in *inference) storedText(text string) (*expr.Expr, error) {
	n, err := parse.ParseExpr(text)
	if err != nil {
		return nil, err
	}
	return in.expr(n)
}

func isSubset(some, all []*expr.Expr) bool {
	return !slices.ContainsFunc(some, func(a *expr.Expr) bool {
		return !slices.ContainsFunc(all, func(b *expr.Expr) bool { return expr.Equal(a, b) })
	})
}
