package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

func (r *runner) createIndex(n *pg.IndexStmt) error {
	if err := cmp.Or(
		refuseIf(n.Concurrent, "CREATE INDEX CONCURRENTLY"),
		refuseIf(n.WhereClause != nil, "a partial index"),
		refuseIf(n.NullsNotDistinct, "NULLS NOT DISTINCT"),
		refuseIf(n.TableSpace != "", "TABLESPACE"),
	); err != nil {
		return err
	}
	t, err := r.findTable(n.Relation)
	if err != nil {
		return err
	}
	ix, err := writtenIndex(t, n)
	if err != nil {
		return err
	}
	if r.hasRelation(t.Schema, ix.Name) {
		return r.skipIf(n.IfNotExists, errRelationExists(ix.Name))
	}
	if ix.Method == catalog.Btree && !namesMethod(r.stmt.Text) {
		ix.Method = ""
	}
	choice, err := chooseMethod(t, ix)
	if err != nil {
		return err
	}
	t = t.Clone()
	if err := r.defineIndex(t, ix); err != nil {
		return err
	}
	if choice != nil {
		r.Notice(choice.notice(ix))
	}
	return r.put(t)
}

// defineIndex names an index if need be, and adds it to t.
func (r *runner) defineIndex(t *catalog.Table, ix *catalog.Index) (err error) {
	if ix.Name == "" {
		ix.Name = r.indexName(t, ix)
	} else if r.relationNameTaken(t, ix.Name) {
		return errRelationExists(ix.Name)
	}
	if err := indexkey.Validate(t, ix); err != nil {
		return err
	}
	ix.OID, err = r.Tx.NewOID()
	t.Indexes = append(t.Indexes, ix)
	return err
}

// writtenIndex returns the index as the statement describes it.
func writtenIndex(t *catalog.Table, n *pg.IndexStmt) (ix *catalog.Index, err error) {
	ix = &catalog.Index{Name: n.Idxname, Method: n.AccessMethod, Unique: n.Unique}
	for _, item := range n.IndexParams {
		element := item.GetIndexElem()
		position, err := indexedColumn(t, element)
		if err != nil {
			return nil, err
		}
		ix.Columns = append(ix.Columns, position)
		switch {
		case len(element.Opclass) == 0:
		case len(n.IndexParams) == 1:
			ix.OpClass = parse.LastName(element.Opclass)
		default: // in a list of columns, a class can only name the type's own order
			alone := &catalog.Index{Method: catalog.Btree, Columns: []int{position}, OpClass: parse.LastName(element.Opclass)}
			if err := indexkey.Validate(t, alone); err != nil {
				return nil, err
			}
		}
	}
	for _, item := range n.IndexIncludingParams {
		element := item.GetIndexElem()
		if len(element.Opclass) > 0 {
			return nil, sqlerr.New(sqlerr.InvalidObjectDefinition, "including column does not support an operator class")
		}
		position, err := indexedColumn(t, element)
		if err != nil {
			return nil, err
		}
		ix.Include = append(ix.Include, position)
	}
	ix.Options, err = optionValues(n.Options)
	return ix, err
}

func indexedColumn(t *catalog.Table, n *pg.IndexElem) (int, error) {
	if n.Expr != nil {
		return 0, sqlerr.Unsupported("an index on an expression").
			WithHint("An index on the columns (x, y) serves point(x, y) and cube(ARRAY[x, y]).")
	}
	if err := cmp.Or(
		refuseIf(n.Ordering == pg.SortByDir_SORTBY_DESC, "DESC in an index"),
		refuseIf(n.NullsOrdering == pg.SortByNulls_SORTBY_NULLS_FIRST, "NULLS FIRST in an index"),
		refuseIf(len(n.Opclassopts) > 0, "a parameter of an operator class"),
		refuseIf(slices.Contains(bind.SystemColumns, n.Name), "an index on a system column"),
	); err != nil {
		return 0, err
	}
	position := columnPosition(t, n.Name)
	if position < 0 {
		return 0, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" does not exist`, n.Name)
	}
	if len(n.Collation) > 0 {
		_, err := types.LookupCollation(parse.LastName(n.Collation), t.Columns[position].Type) // they all order alike
		return position, err
	}
	return position, nil
}

// namesMethod reports whether CREATE INDEX has USING. The tree cannot tell, since
// the parser fills in btree.
func namesMethod(statement string) bool {
	scanned, _ := pg.Scan(statement) // it has been parsed, so it scans
	return slices.ContainsFunc(scanned.GetTokens(), func(t *pg.ScanToken) bool { return t.Token == pg.Token_USING })
}
