package bind

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// scope is what an expression at one place in a statement can see and do.
type scope struct {
	*binder
	parent      *scope
	sources     []*source
	ctes        []*commonTable
	correlation *correlation // set where a subquery in an expression begins

	clause     string       // names the clause in errors
	aggregates *aggregation // nil where aggregates are not allowed
	sets       *setCalls    // nil where set-returning functions are not allowed
	windows    *windowCalls // nil where window functions are not allowed
	inFieldOf  bool         // a column is named as the record of (name).field
	stored     bool         // in a DEFAULT or CHECK, where subqueries are not allowed
}

// source is an item of FROM, as its columns are referred to.
type source struct {
	schema, name string
	columns      []column
	qualified    bool           // its columns must be qualified: a join exposes them unqualified
	scan         *logical.Scan  // if it is a stored table
	virtual      *catalog.Table // if it is a system catalog
	isQuery      bool           // a subquery or a view
	isScalar     bool           // a function that returns no record
	isWork       bool           // a recursive query within itself
	rowNames     []string       // of a table or view: its columns' own names, which no alias changes
	presence     *presence      // if an outer join may leave it without a row
}

// column is a named expression: a column of a source or of a query's result.
type column struct {
	name      string
	value     *expr.Expr
	table     types.OID
	attribute int16
	system    bool     // left out of *
	written   *pg.Node // in a select list

	source string // the outermost item of FROM that exposes it
	direct bool   // that item is a table or view, and name is not an alias
}

func (c column) field() logical.Field {
	return logical.Field{Name: c.name, Type: c.value.Type, Mod: c.value.Mod, Table: c.table, Attribute: c.attribute}
}

func columnValues(columns []column) []*expr.Expr {
	values := make([]*expr.Expr, len(columns))
	for i, c := range columns {
		values[i] = c.value
	}
	return values
}

func columnSlots(columns []column) []expr.Slot {
	slots := make([]expr.Slot, len(columns))
	for i, c := range columns {
		slots[i] = c.value.Slot
	}
	return slots
}

// correlation collects the outer columns that a subquery refers to. Each becomes one
// of its parameters.
type correlation struct {
	outer    []*expr.Expr
	inner    []expr.Slot
	exported expr.SlotSet // those of inner that an aggregate of an outer query read
}

// export rewrites exprs, in place, as the enclosing query reads them. Those that
// were one node stay one.
func (c *correlation) export(exprs []*expr.Expr) {
	c.exported.AddUsed(exprs...)
	inner := slices.Clone(exprs)
	for i, e := range inner {
		if first := slices.Index(inner, e); first < i {
			exprs[i] = exprs[first]
			continue
		}
		exprs[i] = e.Replace(func(n *expr.Expr) *expr.Expr {
			if param := slices.Index(c.inner, n.Slot); n.Kind == expr.Column && param >= 0 {
				return c.outer[param].At(n.Location)
			}
			return nil
		})
	}
}

// prune drops the parameters that only aggregates of outer queries read.
func (c *correlation) prune(root logical.Node) {
	_, free := logical.Slots(root)
	for i, slot := range slices.Backward(slices.Clone(c.inner)) {
		if c.exported.Has(slot) && !free.Has(slot) {
			c.inner, c.outer = slices.Delete(c.inner, i, i+1), slices.Delete(c.outer, i, i+1)
		}
	}
}

func (s *scope) child(sources ...*source) *scope {
	return &scope{binder: s.binder, parent: s, sources: sources}
}

// in returns s for a clause that allows no aggregates, sets or window functions.
func (s *scope) in(clause string) *scope {
	c := *s
	c.clause, c.aggregates, c.sets, c.windows = clause, nil, nil, nil
	return &c
}

// imported returns e, an expression of the enclosing scope owner, as s reads it:
// through a parameter of each subquery in between.
func (s *scope) imported(e *expr.Expr, owner *scope) *expr.Expr {
	if s == owner {
		return e
	}
	e = s.parent.imported(e, owner)
	if s.correlation == nil {
		return e
	}
	return e.Replace(func(n *expr.Expr) *expr.Expr {
		if n.Kind != expr.Column {
			return nil
		}
		i := slices.IndexFunc(s.correlation.outer, func(o *expr.Expr) bool { return o.Slot == n.Slot })
		if i < 0 {
			param, _ := s.compute(n)
			i = len(s.correlation.outer)
			s.correlation.outer = append(s.correlation.outer, n)
			s.correlation.inner = append(s.correlation.inner, param.Slot)
		}
		return expr.NewColumn(s.correlation.inner[i], n.Type, n.Mod).At(n.Location)
	})
}

// ownSlots returns the slots that the sources of s itself supply.
func (s *scope) ownSlots() expr.SlotSet {
	var own expr.SlotSet
	for _, src := range s.sources {
		own.AddUsed(columnValues(src.columns)...)
	}
	return own
}

// findColumn looks for a name among columns, of which at most one may have it.
func findColumn(columns []column, name string, found *column) (*column, error) {
	for i := range columns {
		if columns[i].name != name {
			continue
		}
		if found != nil {
			return nil, sqlerr.New(sqlerr.AmbiguousColumn, "column reference \"%s\" is ambiguous", name)
		}
		found = &columns[i]
	}
	return found, nil
}

// ownColumn looks for an unqualified name in s alone. It may find none.
func (s *scope) ownColumn(name string) (found *column, err error) {
	for _, src := range s.sources {
		if src.qualified {
			continue
		}
		if found, err = findColumn(src.columns, name, found); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (s *scope) findSource(qualifier []string) (*source, *scope, error) {
	schema, name, err := splitName(qualifier)
	if err != nil {
		return nil, nil, err
	}
	for owner := s; owner != nil; owner = owner.parent {
		var found *source
		for _, src := range owner.sources {
			if src.name != name || schema != "" && src.schema != schema {
				continue
			}
			if found != nil {
				return nil, nil, sqlerr.New(sqlerr.AmbiguousAlias, "table reference \"%s\" is ambiguous", name)
			}
			found = src
		}
		if found != nil {
			return found, owner, nil
		}
	}
	return nil, nil, cmp.Or(s.refuseRowVersion(name), sqlerr.New(sqlerr.UndefinedTable, "missing FROM-clause entry for table \"%s\"", name))
}

// splitName takes [[database.]schema.]name apart. Any database name is accepted.
func splitName(parts []string) (schema, name string, err error) {
	switch n := len(parts); n {
	case 1:
		return "", parts[0], nil
	case 2, 3:
		return parts[n-2], parts[n-1], nil
	default:
		return "", "", sqlerr.New(sqlerr.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(parts, "."))
	}
}

func isStar(n *pg.ColumnRef) bool { return n != nil && n.Fields[len(n.Fields)-1].GetAStar() != nil }

func (s *scope) columnRef(n *pg.ColumnRef) (column, error) {
	if s.stored && len(s.sources) == 0 {
		return column{}, sqlerr.New(sqlerr.FeatureNotSupported, "cannot use column reference in DEFAULT expression").At(n.Location)
	}
	names := parse.Names(n.Fields)
	if isStar(n) {
		return s.wholeRow(names[:len(names)-1], n.Location)
	}
	found, owner, err := s.resolveColumn(names)
	if found == nil && err == nil {
		return s.wholeRow(names, n.Location)
	}
	if len(names) > 1 && sqlerr.Is(err, sqlerr.UndefinedColumn) {
		return s.columnAsCall(names, n.Location, at(err, n.Location))
	}
	if err != nil {
		return column{}, at(err, n.Location)
	}
	return s.reference(*found, owner, n.Location), nil
}

func (s *scope) reference(c column, owner *scope, location int32) column {
	s.traceColumn(c, location)
	s.needToRead(c)
	c.value = s.imported(c.value.At(location), owner)
	return c
}

// resolveColumn returns no column and no error if the name is that of an item of FROM.
func (s *scope) resolveColumn(names []string) (*column, *scope, error) {
	qualifier, name := names[:len(names)-1], names[len(names)-1]
	if len(qualifier) > 0 {
		src, owner, err := s.findSource(qualifier)
		if err != nil {
			return nil, nil, err
		}
		found, err := findColumn(src.columns, name, nil)
		if found == nil && err == nil {
			err = cmp.Or(refuseSystemColumn(name, src), sqlerr.New(sqlerr.UndefinedColumn, "column %s.%s does not exist", src.name, name))
		}
		return found, owner, err
	}
	for owner := s; owner != nil; owner = owner.parent {
		if found, err := owner.ownColumn(name); found != nil || err != nil {
			return found, owner, err
		}
	}
	if _, _, err := s.findSource(names); err == nil {
		return nil, nil, nil
	}
	return nil, nil, cmp.Or(s.refuseImplicitName(name), sqlerr.New(sqlerr.UndefinedColumn, "column \"%s\" does not exist", name))
}

// expandStar returns the columns of * or name.*.
func (s *scope) expandStar(n *pg.ColumnRef) ([]column, error) {
	sources, owner := slices.DeleteFunc(slices.Clone(s.sources), func(src *source) bool { return src.qualified }), s
	if qualifier := n.Fields[:len(n.Fields)-1]; len(qualifier) > 0 {
		src, srcOwner, err := s.findSource(parse.Names(qualifier))
		if err != nil {
			return nil, at(err, n.Location)
		}
		sources, owner = []*source{src}, srcOwner
	}
	if len(sources) == 0 {
		return nil, sqlerr.New(sqlerr.SyntaxError, "SELECT * with no tables specified is not valid").At(n.Location)
	}
	var columns []column
	for _, c := range visibleColumns(sources) {
		columns = append(columns, s.reference(c, owner, n.Location))
	}
	return columns, nil
}

func visibleColumns(sources []*source) []column {
	var columns []column
	for _, src := range sources {
		for _, c := range src.columns {
			if !c.system {
				columns = append(columns, c)
			}
		}
	}
	return columns
}
