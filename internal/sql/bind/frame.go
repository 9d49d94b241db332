package bind

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// The parser's bits for the parts of a frame clause.
const (
	frameNonDefault     = 0x1
	frameRows           = 0x4
	frameGroups         = 0x8
	frameStartUnbounded = 0x20
	frameEndUnbounded   = 0x100
	frameStartPreceding = 0x800
	frameEndPreceding   = 0x1000
	frameExcludeRow     = 0x8000
	frameExcludeGroup   = 0x10000
	frameExcludeTies    = 0x20000
)

// frame binds the frame clause of a window whose keys are bound.
func (s *scope) frame(w *logical.Window, def *pg.WindowDef) error {
	has := func(bits int32) bool { return def.FrameOptions&bits != 0 }
	w.Frame = logical.Frame{
		Start:      logical.FrameBound{Unbounded: has(frameStartUnbounded), Preceding: has(frameStartPreceding)},
		End:        logical.FrameBound{Unbounded: has(frameEndUnbounded), Preceding: has(frameEndPreceding)},
		ExcludeRow: has(frameExcludeRow | frameExcludeGroup), ExcludeTies: has(frameExcludeGroup | frameExcludeTies),
	}
	bindOffset := s.countedOffset
	switch ordered := len(w.Keys) - w.Partitioned; {
	case has(frameRows):
		w.Frame.Unit = logical.RowsFrame
	case has(frameGroups) && ordered == 0:
		return sqlerr.New(sqlerr.WindowingError, "GROUPS mode requires an ORDER BY clause").At(def.Location)
	case has(frameGroups):
		w.Frame.Unit = logical.GroupsFrame
	case cmp.Or(def.StartOffset, def.EndOffset) == nil:
	case ordered != 1:
		return sqlerr.New(sqlerr.WindowingError, "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column").At(def.Location)
	default:
		key := &w.Keys[w.Partitioned]
		original := key.Value
		bindOffset = func(b *logical.FrameBound) error { return s.rangeOffset(b, key, original) }
	}
	return cmp.Or(s.frameOffset(&w.Frame.Start, def.StartOffset, bindOffset), s.frameOffset(&w.Frame.End, def.EndOffset, bindOffset))
}

func (s *scope) frameOffset(b *logical.FrameBound, n *pg.Node, settle func(*logical.FrameBound) error) (err error) {
	if n == nil {
		return nil
	}
	if b.Offset, err = s.in("a window frame").expr(n); err != nil {
		return err
	}
	if variable := firstRead(b.Offset, s.ownSlots()); variable != nil {
		return sqlerr.New(sqlerr.InvalidColumnReference, "the offset of a window frame must not contain variables").At(variable.Location)
	}
	return settle(b)
}

func (s *scope) countedOffset(b *logical.FrameBound) (err error) {
	b.Offset, err = s.require(b.Offset, types.Int8, "ROWS or GROUPS")
	return err
}

// rangeTypes maps the type of a window's key to the type of its offsets, and to a
// type that sorts like the key and can hold key plus offset.
var rangeTypes = map[*types.Type]struct{ offset, sum *types.Type }{
	types.Int2: {types.Int8, types.Numeric}, types.Int4: {types.Int8, types.Numeric}, types.Int8: {types.Int8, types.Numeric},
	types.Float4: {types.Float8, types.Float8}, types.Float8: {types.Float8, types.Float8}, types.Numeric: {types.Numeric, types.Numeric},
	types.Date: {types.Interval, types.Timestamp}, types.Timestamp: {types.Interval, types.Timestamp},
	types.Timestamptz: {types.Interval, types.Timestamptz}, types.Time: {types.Interval, types.Interval}, types.Interval: {types.Interval, types.Interval},
}

// rangeOffset binds a RANGE offset, and widens key to the sum's type. original is
// the key as it was written.
func (s *scope) rangeOffset(b *logical.FrameBound, key *logical.SortKey, original *expr.Expr) (err error) {
	unsupported := sqlerr.New(sqlerr.FeatureNotSupported, "RANGE with offset PRECEDING/FOLLOWING is not supported for column type %s and offset type %s",
		original.Type, b.Offset.Type).At(b.Offset.Start())
	to, ok := rangeTypes[original.Type]
	if !ok {
		return unsupported
	}
	if b.Offset, err = s.convert(b.Offset, to.offset, funcs.Implicit); err != nil {
		return orMismatch(err, unsupported)
	}
	if key.Value, err = s.convert(original, to.sum, funcs.Implicit); err != nil {
		return err
	}
	op := operator{schema: systemSchema, name: "+", location: -1}
	if b.Preceding != key.Descending {
		op.name = "-"
	}
	b.Limit, err = s.apply(op, key.Value, b.Offset)
	return err
}
