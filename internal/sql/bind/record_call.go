package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// A function such as jsonb_to_record fills in a record whose fields the call declares:
// by a column definition list, or by a row as its first argument.

// defineColumns gives a call in FROM the record type that a column definition list
// declares. It returns the fields, each with its modifier and collation.
func (s *scope) defineColumns(call *expr.Expr, definitions []*pg.Node) (*expr.Expr, []column, error) {
	isCall := call.Kind == expr.Call
	switch {
	case len(definitions) == 0 && call.Type == types.Record:
		return nil, nil, sqlerr.New(sqlerr.SyntaxError, `a column definition list is required for functions returning "record"`).At(call.Location)
	case len(definitions) == 0 && isCall && call.Func.FillsRecord:
		return call, s.sourceColumns(call.Args[0]), nil
	case len(definitions) == 0:
		return call, nil, nil
	case !call.Type.IsRecord():
		return nil, nil, sqlerr.New(sqlerr.SyntaxError, `a column definition list is only allowed for functions returning "record"`)
	case isCall && call.Type != types.Record && call.Func.Result.IsRecord():
		return nil, nil, sqlerr.New(sqlerr.SyntaxError, "a column definition list is redundant for a function with OUT parameters")
	case !isCall || call.Type != types.Record:
		return nil, nil, sqlerr.Unsupported("a column definition list for a row that has its own fields")
	case len(definitions) > maxTargets:
		return nil, nil, sqlerr.New(sqlerr.TooManyColumns, "column definition lists can have at most %d entries", maxTargets)
	}
	var columns []column
	for _, item := range definitions {
		c, err := s.definedColumn(item.GetColumnDef())
		if err != nil {
			return nil, nil, err
		}
		if slices.ContainsFunc(columns, func(earlier column) bool { return earlier.name == c.name }) {
			return nil, nil, sqlerr.New(sqlerr.DuplicateColumn, `column name "%s" specified more than once`, c.name)
		}
		columns = append(columns, c)
	}
	defined := *call
	defined.Type, defined.Func = newRecord(columns).Type, call.Func.WithFieldMods(modsOf(columns))
	return &defined, columns, nil
}

func (s *scope) definedColumn(n *pg.ColumnDef) (column, error) {
	t, mod, err := TypeName(n.TypeName, s.Context)
	if err != nil {
		return column{}, err
	}
	if t.Category == types.CategoryPseudo {
		return column{}, sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" has pseudo-type %s`, n.Colname, t)
	}
	c := nullColumn(n.Colname, t, mod)
	if n.CollClause != nil {
		c.value.Collation, err = types.LookupCollation(parse.LastName(n.CollClause.Collname), t)
		c.value.Collated = true
	}
	return c, err
}

func nullColumn(name string, t *types.Type, mod types.Mod) column {
	value := expr.NewConst(t, types.Null)
	value.Mod = mod
	return column{name: name, value: value}
}

// sourceColumns returns the columns that a row was made from, if they can be told.
func (b *binder) sourceColumns(row *expr.Expr) (columns []column) {
	b.origin(row).Any(func(e *expr.Expr) bool {
		if e.Kind == expr.Record && e.Type == row.Type {
			columns = recordColumns(e)
		}
		return columns != nil
	})
	return columns
}

func modsOf(columns []column) (mods []types.Mod) {
	for _, c := range columns {
		mods = append(mods, c.value.Mod)
	}
	return mods
}

// nullRow binds NULL::record and NULL::relation, which tell a function what record to
// fill. It returns nil for any other cast. A stored definition cannot name a relation so,
// since nothing would keep it up with that relation's changes.
func (s *scope) nullRow(n *pg.TypeCast) *expr.Expr {
	if !n.Arg.GetAConst().GetIsnull() || len(n.TypeName.ArrayBounds)+len(n.TypeName.Typmods) > 0 {
		return nil
	}
	schema, name, err := splitName(parse.Names(n.TypeName.Names))
	if t := s.visibleType(schema, name); t == types.Record {
		return expr.NewConst(t, types.Null)
	} else if t != nil || err != nil || s.stored || s.Trace != nil {
		return nil
	}
	t, _, _ := s.findRelation(&pg.RangeVar{Schemaname: schema, Relname: name})
	if t == nil {
		return nil
	}
	var columns []column
	for _, c := range t.Columns {
		if !c.Dropped {
			columns = append(columns, nullColumn(c.Name, c.Type, c.Mod))
		}
	}
	return onlyIf(boolean(false), newRecord(columns))
}
