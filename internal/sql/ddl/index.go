package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/types"
)

func (r *runner) createIndex(n *pg.IndexStmt) error {
	if err := cmp.Or(refuseIf(n.TableSpace != "", "TABLESPACE"), r.concurrently(n.Concurrent)); err != nil {
		return err
	}
	t, err := r.findTable(n.Relation)
	if err != nil {
		return err
	}
	ix, err := r.writtenIndex(t, n)
	if err != nil {
		return err
	}
	if r.hasRelation(t.Schema, ix.Name) {
		return r.skipIf(n.IfNotExists, errRelationExists(ix.Name))
	}
	if ix.Method == catalog.Btree && !namesMethod(r.stmt.Text) {
		ix.Method = ""
	}
	if err := refuseOrder(n, ix.Method); err != nil {
		return err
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

// concurrently makes the statement, if it says CONCURRENTLY, build its indexes while others write.
func (r *runner) concurrently(says bool) error {
	if !says {
		return nil
	}
	r.Tx.BuildConcurrently()
	return r.refuseInTransaction(Command(r.stmt.Node) + " CONCURRENTLY")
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
func (r *runner) writtenIndex(t *catalog.Table, n *pg.IndexStmt) (ix *catalog.Index, err error) {
	ix = &catalog.Index{Name: n.Idxname, Method: n.AccessMethod, Unique: n.Unique, NullsNotDistinct: n.NullsNotDistinct}
	if ix.Predicate, err = r.predicateText(t, n.WhereClause); err != nil {
		return nil, err
	}
	for _, item := range n.IndexParams {
		if err := r.addKey(t, ix, item.GetIndexElem()); err != nil {
			return nil, err
		}
	}
	if !slices.Contains(ix.Columns, catalog.Computed) {
		ix.Expressions = nil
	}
	if !slices.ContainsFunc(ix.Order, func(order catalog.KeyOrder) bool { return order != catalog.KeyOrder{} }) {
		ix.Order = nil
	}
	if !ix.IsPlain() {
		if err := r.Tx.BindIndex(t, ix); err != nil {
			return nil, err
		}
	}
	if err := setOpClass(t, ix, n.IndexParams); err != nil {
		return nil, err
	}
	for _, item := range n.IndexIncludingParams {
		position, err := includedColumn(t, item.GetIndexElem())
		if err != nil {
			return nil, err
		}
		ix.Include = append(ix.Include, position)
	}
	ix.Options, err = optionValues(n.Options)
	return ix, err
}

func (r *runner) predicateText(t *catalog.Table, n *pg.Node) (string, error) {
	if n == nil {
		return "", nil
	}
	return r.exprText(n, func(binding bind.Context) error {
		_, err := bind.IndexPredicate(n, t, binding)
		return err
	})
}

func (r *runner) addKey(t *catalog.Table, ix *catalog.Index, n *pg.IndexElem) (err error) {
	if len(n.Opclassopts) > 0 {
		return sqlerr.Unsupported("a parameter of an operator class")
	}
	position, text := catalog.Computed, ""
	if n.Expr == nil {
		position, err = indexedColumn(t, n)
	} else {
		text, err = r.exprText(n.Expr, func(binding bind.Context) error {
			e, key, err := bind.IndexExpression(n.Expr, t, binding)
			if err != nil {
				return err
			}
			if e.Kind == expr.Column {
				position = int(e.Slot)
			}
			return checkKeyCollation(n, key.Type)
		})
	}
	if position != catalog.Computed {
		text = ""
	}
	descending := n.Ordering == pg.SortByDir_SORTBY_DESC
	nullsFirst := n.NullsOrdering == pg.SortByNulls_SORTBY_NULLS_FIRST || descending && n.NullsOrdering == pg.SortByNulls_SORTBY_NULLS_DEFAULT
	ix.Columns, ix.Expressions = append(ix.Columns, position), append(ix.Expressions, text)
	ix.Order = append(ix.Order, catalog.KeyOrder{Descending: descending, NullsFirst: nullsFirst})
	return err
}

// refuseOrder refuses ASC, DESC and NULLS for a method that is named, and has no order.
func refuseOrder(n *pg.IndexStmt, method string) error {
	for _, item := range n.IndexParams {
		switch element := item.GetIndexElem(); {
		case method == "" || method == catalog.Btree:
		case element.Ordering != pg.SortByDir_SORTBY_DEFAULT:
			return sqlerr.New(sqlerr.FeatureNotSupported, `access method "%s" does not support ASC/DESC options`, method)
		case element.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT:
			return sqlerr.New(sqlerr.FeatureNotSupported, `access method "%s" does not support NULLS FIRST/LAST options`, method)
		}
	}
	return nil
}

// setOpClass keeps the class of an only key. In a list, a class can only repeat what the type has anyway.
func setOpClass(t *catalog.Table, ix *catalog.Index, keys []*pg.Node) error {
	for i, item := range keys {
		switch class := item.GetIndexElem().Opclass; {
		case len(class) == 0:
		case len(keys) == 1:
			ix.OpClass = parse.LastName(class)
		case ix.Method == catalog.GIN && parse.LastName(class) == indexkey.PathOps:
			return sqlerr.Unsupported("%s in an index of several keys", indexkey.PathOps)
		default:
			method := catalog.Btree
			if ix.Method == catalog.GIN {
				method = catalog.GIN
			}
			if err := indexkey.ValidateOpClass(method, parse.LastName(class), ix.Key(t, i).Type); err != nil {
				return err
			}
		}
	}
	return nil
}

func includedColumn(t *catalog.Table, n *pg.IndexElem) (int, error) {
	var clause string
	switch {
	case n.Expr != nil:
		return 0, sqlerr.New(sqlerr.FeatureNotSupported, "expressions are not supported in included columns")
	case len(n.Collation) > 0:
		clause = "a collation"
	case len(n.Opclass) > 0:
		clause = "an operator class"
	case n.Ordering != pg.SortByDir_SORTBY_DEFAULT:
		clause = "ASC/DESC options"
	case n.NullsOrdering != pg.SortByNulls_SORTBY_NULLS_DEFAULT:
		clause = "NULLS FIRST/LAST options"
	default:
		return indexedColumn(t, n)
	}
	return 0, sqlerr.New(sqlerr.InvalidObjectDefinition, "including column does not support %s", clause)
}

func indexedColumn(t *catalog.Table, n *pg.IndexElem) (int, error) {
	if slices.Contains(bind.SystemColumns, n.Name) {
		return 0, sqlerr.Unsupported("an index on a system column")
	}
	position := columnPosition(t, n.Name)
	if position < 0 {
		return 0, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" does not exist`, n.Name)
	}
	return position, checkKeyCollation(n, t.Columns[position].Type)
}

// checkKeyCollation need not keep the collation, since they all order alike.
func checkKeyCollation(n *pg.IndexElem, t *types.Type) (err error) {
	if len(n.Collation) > 0 {
		_, err = types.LookupCollation(parse.LastName(n.Collation), t)
	}
	return err
}

// namesMethod reports whether CREATE INDEX has USING. The tree cannot tell, since
// the parser fills in btree.
func namesMethod(statement string) bool {
	scanned, _ := pg.Scan(statement) // it has been parsed, so it scans
	return slices.ContainsFunc(scanned.GetTokens(), func(t *pg.ScanToken) bool { return t.Token == pg.Token_USING })
}
