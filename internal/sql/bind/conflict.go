package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/logical"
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
	arbiters, err := findArbiters(t, clause.Infer)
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
func findArbiters(t *catalog.Table, target *pg.InferClause) ([]*catalog.Index, error) {
	if target.GetWhereClause() != nil {
		return nil, sqlerr.Unsupported("WHERE in a conflict target").At(target.Location)
	}
	var columns []int
	for _, item := range target.GetIndexElems() {
		elem := item.GetIndexElem()
		if elem.Expr != nil || len(elem.Collation) > 0 || len(elem.Opclass) > 0 ||
			elem.Ordering != pg.SortByDir_SORTBY_DEFAULT || elem.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT {
			return nil, sqlerr.Unsupported("a conflict target other than plain columns").At(target.Location)
		}
		position, err := columnPosition(t, &pg.ResTarget{Name: elem.Name, Location: target.Location})
		if err != nil {
			return nil, err
		}
		columns = append(columns, position)
	}
	asSet := func(columns []int) []int { return slices.Compact(slices.Sorted(slices.Values(columns))) }
	var arbiters []*catalog.Index
	for _, ix := range t.Indexes {
		if ix.Unique && (target == nil || ix.Constraint && ix.Name == target.Conname || slices.Equal(asSet(ix.Columns), asSet(columns))) {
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
