package bind

import (
	"cmp"
	"slices"
	"strconv"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

func newRecord(columns []column) *expr.Expr {
	fields := make([]types.Field, len(columns))
	for i, c := range columns {
		fields[i] = types.Field{Name: c.name, Type: c.value.Type}
	}
	return expr.New(expr.Record, types.RecordOf(fields...), columnValues(columns)...)
}

// rowValue binds a row constructor that is not just compared with another.
func (s *scope) rowValue(n *pg.RowExpr) (*expr.Expr, error) {
	values, err := s.rowFields(n)
	columns := make([]column, len(values))
	for i := 0; i < len(values) && err == nil; i++ {
		columns[i].name = "f" + strconv.Itoa(i+1)
		columns[i].value, err = s.typed(values[i])
	}
	if err != nil {
		return nil, err
	}
	return newRecord(columns).At(n.Location), nil
}

// fieldList binds the fields of a row or of VALUES, in which stars are expanded.
func (s *scope) fieldList(nodes []*pg.Node) ([]*expr.Expr, error) {
	values := make([]*expr.Expr, 0, len(nodes))
	for _, n := range nodes {
		if isAnyStar(n) {
			columns, err := s.expand(n)
			if err != nil {
				return nil, err
			}
			values = append(values, columnValues(columns)...)
			continue
		}
		value, err := s.expr(n)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

// rowFields binds the fields of a row constructor.
func (s *scope) rowFields(n *pg.RowExpr) ([]*expr.Expr, error) {
	fields, err := s.fieldList(n.Args)
	if len(fields) > maxTargets {
		return nil, sqlerr.New(sqlerr.TooManyColumns, "ROW expressions can have at most %d entries", maxTargets).At(n.Location)
	}
	return fields, err
}

// unifyRecords gives one type to records that differ only in the types of fields
// that are NULL, and reports whether it could.
func (b *binder) unifyRecords(records []*expr.Expr) bool {
	var fields []types.Field
	var settled []bool
	for _, e := range records {
		if e.Type == types.Unknown {
			continue
		}
		if fields == nil {
			fields, settled = slices.Clone(e.Type.Fields()), make([]bool, len(e.Type.Fields()))
		}
		if !slices.EqualFunc(fields, e.Type.Fields(), func(a, b types.Field) bool { return a.Name == b.Name }) {
			return false
		}
		for i, field := range recordColumns(b.origin(e)) {
			switch value := field.value; {
			case value.Kind == expr.Const && value.Value.IsNull():
			case settled[i] && fields[i].Type != value.Type:
				return false
			default:
				fields[i].Type, settled[i] = value.Type, true
			}
		}
	}
	common := types.RecordOf(fields...)
	for i, e := range records {
		if e.Type != types.Unknown {
			records[i] = expr.NewCall(expr.Cast, nil, common, e)
		}
	}
	return true
}

// presence distinguishes a row of NULLs from a missing row, on the nullable side of
// an outer join. The side computes the marker only if a whole-row reference needs
// it.
type presence struct {
	side   *logical.Node // nil once it computes the marker
	marker *expr.Expr
}

// mayBeAbsent marks the sources of one side of an outer join.
func (b *binder) mayBeAbsent(side *logical.Node, sources []*source) {
	p := &presence{side, b.newSlot(logical.SlotInfo{Type: types.Bool, Name: "present"}, types.NoMod)}
	for _, src := range sources {
		if src.presence == nil {
			src.presence, src.columns = p, append(slices.Clip(src.columns), column{value: p.marker, system: true})
		}
	}
}

// withMarker returns the rows of input, with true in the marker's slot.
func withMarker(input logical.Node, marker *expr.Expr) *logical.Project {
	return &logical.Project{Input: input, Columns: []logical.Assignment{{Slot: marker.Slot, Value: boolean(true)}}}
}

// wholeRow binds the name of an item of FROM as a value.
func (s *scope) wholeRow(names []string, location int32) (column, error) {
	src, owner, err := s.findSource(names)
	if err != nil {
		return column{}, at(err, location)
	}
	if s.stored {
		return column{}, sqlerr.Unsupported("a whole row in a %s", s.clause).At(location)
	}
	columns := visibleColumns([]*source{src})
	for i, c := range columns {
		s.traceColumn(c, -1)
		s.needToRead(c)
		if columns[i].value = c.value.At(location); src.rowNames != nil && !s.inFieldOf {
			columns[i].name = src.rowNames[i]
		}
	}
	value := newRecord(columns)
	if src.isScalar {
		value = columns[0].value
	} else if p := src.presence; p != nil {
		if p.side != nil {
			*p.side, p.side = withMarker(*p.side, p.marker), nil
		}
		value = onlyIf(p.marker.At(location), value)
	}
	return column{name: src.name, value: s.imported(value.At(location), owner)}, nil
}

// onlyIf returns value where a condition is true, and NULL elsewhere.
func onlyIf(condition, value *expr.Expr) *expr.Expr {
	e := expr.New(expr.Case, value.Type, condition, value, expr.NewConst(value.Type, types.Null))
	e.Mod = value.Mod
	return e
}

// recordColumns returns the fields of a record. Other values have none.
func recordColumns(record *expr.Expr) []column {
	columns := make([]column, len(record.Type.Fields()))
	for i, field := range record.Type.Fields() {
		value := expr.New(expr.Field, field.Type, record)
		if value.Number = i; record.Kind == expr.Record {
			value = record.Args[i]
		}
		columns[i] = column{name: field.Name, value: value}
	}
	return columns
}

func requireRecord(e *expr.Expr) error {
	if e.Type.IsRecord() {
		return nil
	}
	return sqlerr.New(sqlerr.WrongObjectType, "column notation applied to type %s, which is not a composite type", e.Type).At(e.Start())
}

// selectField binds (record).name.
func selectField(record *expr.Expr, name string) (*expr.Expr, error) {
	if err := requireRecord(record); err != nil {
		return nil, err
	}
	found, err := findColumn(recordColumns(record), name, nil)
	if found == nil && err == nil {
		err = sqlerr.New(sqlerr.UndefinedColumn, "could not identify column \"%s\" in record data type", name)
	}
	if err != nil {
		return nil, at(err, record.Start())
	}
	return found.value, nil
}

func isAnyStar(n *pg.Node) bool { return isStar(n.GetColumnRef()) || isRecordStar(n.GetAIndirection()) }

func isRecordStar(n *pg.A_Indirection) bool {
	return n != nil && n.Indirection[len(n.Indirection)-1].GetAStar() != nil
}

// expandRecord returns the columns of (record).*.
func (s *scope) expandRecord(n *pg.A_Indirection) ([]column, error) {
	record, err := s.indirection(n.Arg, n.Indirection[:len(n.Indirection)-1])
	if err != nil {
		return nil, err
	}
	return s.splitRecord(record)
}

func (b *binder) splitRecord(record *expr.Expr) ([]column, error) {
	copies := len(record.Type.Fields()) - 1
	if record.Kind == expr.Record {
		copies = 0
	}
	return recordColumns(record), cmp.Or(requireRecord(record), b.repeat(copies, record))
}

// catalogFunction returns the relation that a call in FROM stands for, or nil.
func (b *binder) catalogFunction(n *pg.Node) *catalog.Table {
	call := n.GetFuncCall()
	if call == nil || len(call.Args) > 0 || call.Over != nil || aggregateSyntax("", call) != "" {
		return nil
	}
	schema, name, _ := splitName(parse.Names(call.Funcname))
	if schema != "" && schema != systemSchema {
		return nil
	}
	return b.System.Function(name)
}
