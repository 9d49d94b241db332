package bind

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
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
		bindOffset = func(b *logical.FrameBound) error { return s.rangeOffset(b, key, original, b == &w.Frame.Start) }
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

// floatLimits are the operators + and - of float8, but they overflow to an infinity.
var floatLimits = map[string]*funcs.Func{
	"+": new(typed.Total2("+", typed.Float8, typed.Float8, typed.Float8, func(key, offset float64) float64 { return key + offset })),
	"-": new(typed.Total2("-", typed.Float8, typed.Float8, typed.Float8, func(key, offset float64) float64 { return key - offset })),
}

// rangeOffset binds a RANGE offset, and widens key to the sum's type. original is
// the key as it was written.
func (s *scope) rangeOffset(b *logical.FrameBound, key *logical.SortKey, original *expr.Expr, isStart bool) (err error) {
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
	if original.Type == types.Time {
		if b.Offset, err = s.withinDay(b.Offset); err != nil {
			return err
		}
	}
	offset := s.newSlot(logical.SlotInfo{Type: to.offset, Name: "offset"}, types.NoMod)
	b.OffsetSlot = offset.Slot
	if b.Limit, err = s.apply(op, key.Value, offset); err != nil || to.offset == types.Int8 {
		return err
	}
	if to.sum == types.Float8 {
		b.Limit.Func = floatLimits[op.name]
	}

	// Where the sum is that of opposite infinities, the bound leaves out nothing.
	cancelled, err := s.equalsInfinity(key.Value, op.name == "+")
	if err != nil {
		return err
	}
	infinite, err := s.equalsInfinity(offset, false)
	if err != nil {
		return err
	}
	farthest, err := s.infinity(to.sum, isStart != key.Descending)
	b.Limit = expr.New(expr.Case, to.sum, connect(expr.And, infinite, cancelled), farthest, b.Limit)
	return err
}

func (b *binder) infinity(t *types.Type, negative bool) (*expr.Expr, error) {
	text := "infinity"
	if negative {
		text = "-infinity"
	}
	return b.giveType(expr.NewConst(types.Unknown, types.NewText(text)), t)
}

func (b *binder) equalsInfinity(e *expr.Expr, negative bool) (*expr.Expr, error) {
	infinity, err := b.infinity(e.Type, negative)
	if err != nil {
		return nil, err
	}
	return b.apply(operator{schema: systemSchema, name: "=", location: -1}, e, infinity)
}

// withinDay drops the months and days of a finite interval, as adding it to a time does.
func (b *binder) withinDay(interval *expr.Expr) (*expr.Expr, error) {
	subject := expr.New(expr.Subject, types.Interval)
	finite, err := b.builtin("isfinite", subject)
	if err != nil {
		return nil, err
	}
	days, err := b.builtin("date_trunc", expr.NewConst(types.Text, types.NewText("day")), subject)
	if err != nil {
		return nil, err
	}
	rest, err := b.apply(operator{schema: systemSchema, name: "-", location: -1}, subject, days)
	return expr.New(expr.Let, types.Interval, interval, expr.New(expr.Case, types.Interval, finite, rest, subject)), err
}
