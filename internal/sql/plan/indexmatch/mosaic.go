package indexmatch

import (
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/indexkey"
)

// countOfRows is the measure of an aggregate that only counts a cell's rows.
const countOfRows = -1

// Mosaic is a GROUP BY that an index can answer from its stored aggregates.
type Mosaic struct {
	*Search

	keys     []*expr.Expr
	axes     []axisExpr
	measured []int // the columns whose aggregates the index keeps
	measures []int // for each aggregate, its column among measured
	wants    []indexes.Want
}

var wantOf = map[funcs.SummaryPart]indexes.Want{
	funcs.CountPart: indexes.WantCount,
	funcs.SumPart:   indexes.WantSum,
	funcs.MinPart:   indexes.WantExtremes,
	funcs.MaxPart:   indexes.WantExtremes,
}

// Mosaic returns nil unless the index can serve every condition, key and aggregate.
func (s *Spatial) Mosaic(conditions, keys []*expr.Expr, aggregates []*logical.Aggregate) *Mosaic {
	measured := indexkey.Measures(s.scan.Table, s.Index)
	mosaic := &Mosaic{Search: s.Search(conditions), keys: s.byCoordinates(keys), measured: measured, wants: make([]indexes.Want, len(measured))}
	if _, ok := s.Stored.Index.(indexes.Aggregator); !ok || s.Stored.Stale || len(mosaic.Conditions) < len(conditions) {
		return nil
	}
	for _, key := range mosaic.keys {
		var ok bool
		if mosaic.axes, ok = s.axesOf(key, mosaic.axes); !ok || key.IsVolatile() || len(mosaic.axes) > indexes.MaxAxes {
			return nil
		}
	}
	for _, a := range aggregates {
		if !mosaic.addAggregate(a) {
			return nil
		}
	}
	return mosaic
}

func (m *Mosaic) addAggregate(a *logical.Aggregate) bool {
	want, ok := wantOf[a.Func.Summary]
	if !ok || a.Filter != nil || len(a.Order) > 0 {
		return false
	}
	if want == indexes.WantCount && (len(a.Args) == 0 || m.isNeverNull(a.Args[0])) {
		m.measures = append(m.measures, countOfRows)
		return true
	}
	measure := position(m.scan, m.measured, a.Args[0])
	if measure >= 0 {
		m.measures = append(m.measures, measure)
		m.wants[measure] |= want
	}
	return measure >= 0
}

// isNeverNull reports whether e has a value in every row that the index holds.
func (m *Mosaic) isNeverNull(e *expr.Expr) bool {
	if e.Kind != expr.Column {
		return e.Kind == expr.Const && !e.Value.IsNull()
	}
	column := slices.Index(m.scan.Slots, e.Slot)
	return column >= 0 && (m.scan.Table.Columns[column].NotNull || slices.Contains(m.Index.Columns, column))
}

// Known reports whether Grid can be called while planning.
func (m *Mosaic) Known() bool { return m.Search.Known() && isKnown(m.own, m.keys...) }
