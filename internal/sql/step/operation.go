package step

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
	"pgmosaic/internal/types/decimal"
)

// operation bounds a node that evaluates all of its arguments. At most one may vary.
type operation struct {
	expr     *expr.Expr
	args     []bounder
	values   []types.Value // of the arguments; the slots that evaluate reads
	evaluate eval.Func
	call     *funcs.Call

	// What is known for the present values of the arguments that do not vary.
	varying   int
	recent    [2]result // neighbouring ranges share their ends
	monotone  types.Value
	direction int
	members   []types.Value // sorted; nil until they are needed
}

type result struct {
	arg, value types.Value
	valid      bool
}

func newOperation(e *expr.Expr, args []bounder, m *eval.Machine) *operation {
	own := m.Fork(len(args))
	o := &operation{expr: e, args: args, values: own.Slots, call: own.NewCall(e.Args, e.Type)}
	columns := slices.Clone(e.Args)
	for i, arg := range e.Args {
		if arg.Kind != expr.Const {
			columns[i], o.varying = expr.NewColumn(expr.Slot(i), arg.Type, arg.Mod), i
		}
	}
	o.evaluate = own.Compile(e.WithArgs(columns))
	return o
}

func (o *operation) bounds() (span, bool) {
	input, ok := o.readArguments()
	if !ok {
		return span{}, false
	}
	if len(o.args) == 0 || input.isPoint() || o.isConstantOver(input) {
		v, ok := o.at(input.lo, 0)
		return point(v), ok
	}
	if !o.isMonotoneOver(input) {
		return span{}, false
	}
	lo, loOK := o.at(input.lo, 0)
	hi, hiOK := o.at(input.hi, 1)
	switch t := o.expr.Type; {
	case !loOK || !hiOK || lo.IsNull() || hi.IsNull():
		return span{}, false
	case lo.Identical(hi):
	case !t.Ordered():
		return span{}, false
	case o.falls(lo, hi):
		lo, hi = hi, lo
	}
	if o.expr.Func != nil && o.expr.Func.Rounded {
		return widened(lo.Float(), hi.Float())
	}
	return span{lo, hi, !o.hasOneScale(input)}, true
}

// falls reports whether the result is less at the end of a range than at its start. A
// function that is monotone everywhere needs to be asked only once.
func (o *operation) falls(first, last types.Value) bool {
	if o.direction == 0 || !o.monotone.Bool() {
		o.direction = o.expr.Type.Compare(last, first)
	}
	return o.direction < 0
}

// hasOneScale reports whether all results over a span, if they are numerics, have the same scale.
func (o *operation) hasOneScale(input span) bool {
	if of := o.expr.Args[o.varying].Type; of != types.Numeric {
		return !of.IsFloat()
	}
	f := o.expr.Func
	return !input.ragged && f != nil && funcs.Add <= f.Strategy && f.Strategy <= funcs.Multiply
}

// readArguments sets the values of the arguments that are points, and returns the span
// of the one that varies.
func (o *operation) readArguments() (input span, ok bool) {
	varies := false
	for i, arg := range o.args {
		s, ok := arg()
		switch {
		case !ok || varies && !s.isPoint():
			return span{}, false
		case !s.isPoint() && i != o.varying:
			if o.varying < i {
				o.values[o.varying] = input.lo
			}
			o.varying, input, varies = i, s, true
			o.forget()
		case i == o.varying:
			input, varies = s, !s.isPoint()
		case !o.values[i].Identical(s.lo):
			o.values[i] = s.lo
			o.forget()
		}
	}
	return input, true
}

func (o *operation) forget() {
	o.recent, o.monotone, o.direction, o.members = [2]result{}, types.Null, 0, nil
}

// at evaluates the node for a value of the varying argument, at one end of a range.
func (o *operation) at(arg types.Value, end int) (types.Value, bool) {
	for _, r := range o.recent {
		if r.valid && r.arg.Identical(arg) {
			o.recent[end] = r
			return r.value, true
		}
	}
	if len(o.values) > 0 {
		o.values[o.varying] = arg
	}
	v, err := o.evaluate()
	o.recent[end] = result{arg, v, err == nil}
	return v, err == nil
}

// isConstantOver covers IS NULL, and tests of equality with values outside the span.
func (o *operation) isConstantOver(input span) bool {
	e := o.expr
	if e.Kind == expr.IsNull {
		return true
	}
	isList := e.Kind == expr.AnyOf || e.Kind == expr.AllOf
	if e.Func == nil || e.Func.Strategy != funcs.Equal && e.Func.Strategy != funcs.NotEqual || e.Kind == expr.NullIf || isList && o.varying != 0 {
		return false
	}
	other, of := o.values[1-o.varying], e.Args[1-o.varying].Type
	if isList {
		of = of.Elem
	}
	t := expr.KeyType(e.Args[o.varying].Type, of)
	if t == nil || !t.Ordered() {
		return false
	}
	if o.members == nil && !other.IsNull() {
		if o.members = []types.Value{other}; isList {
			o.members = slices.DeleteFunc(slices.AppendSeq(o.members[:0], other.Array(of).All()), types.Value.IsNull)
			slices.SortFunc(o.members, t.Compare)
		}
	}
	next, _ := slices.BinarySearchFunc(o.members, input.lo, t.Compare)
	return next == len(o.members) || t.Compare(o.members[next], input.hi) > 0
}

func (o *operation) isMonotoneOver(input span) bool {
	e, f := o.expr, o.expr.Func
	if e.IsAlwaysMonotone(o.varying) {
		return true
	}
	of := e.Args[o.varying].Type
	if f == nil || e.Kind > expr.Cast || !isFinite(of, input.lo) || !isFinite(of, input.hi) {
		return false
	}
	if o.values[o.varying] = input.lo; slices.ContainsFunc(o.values, types.Value.IsNull) {
		return false
	}
	if o.monotone.IsNull() {
		o.monotone = types.NewBool(f.Monotone != nil && f.Monotone(o.call, o.values, o.varying))
	}
	return o.monotone.Bool() || f.MonotoneUpTo != nil && (of != types.Numeric || !input.ragged) && f.MonotoneUpTo(o.call, o.values, o.varying, input.hi)
}

func isFinite(t *types.Type, v types.Value) bool {
	switch t {
	case types.Float4, types.Float8:
		return checked.IsFinite(v.Float())
	case types.Numeric:
		_, _, isShort := decimal.DecodeScaled(v.Bytes())
		return isShort || v.Numeric().IsFinite()
	case types.Date:
		return datetime.Date(v.Int()).IsFinite()
	case types.Timestamp, types.Timestamptz:
		return datetime.Timestamp(v.Int()).IsFinite()
	default:
		return true
	}
}

// roundingError bounds the relative error of a Rounded function, with much to spare.
const roundingError = 0x1p-48

// widened returns a span that holds whatever a Rounded function gives between two results.
func widened(lo, hi float64) (span, bool) {
	lo -= math.Abs(lo)*roundingError + math.SmallestNonzeroFloat64
	hi += math.Abs(hi)*roundingError + math.SmallestNonzeroFloat64
	return span{lo: types.NewFloat(lo), hi: types.NewFloat(hi)}, hi-lo <= math.MaxFloat64
}
