package batch

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// operation computes words from those of its operands. It checks only whether a result
// is in doubt: out of range, say, or not finite. The evaluator decides those rows.
type operation struct {
	w           *worker
	result      *types.Type
	evaluate    rowFunc
	left, right number
	compute     wordOperation
	buffer      vector
}

func (o *operation) numbers(rows []uint16) vector {
	a := o.left.numbers(rows)
	b := vector{words: a.words}
	if o.right != nil {
		b = o.right.numbers(rows)
	}
	v := vector{words: sized(&o.buffer.words, len(rows)), nulls: eitherNull(&o.buffer.nulls, a, b)}
	if !o.compute(v.words, a.words, b.words) {
		return v
	}
	for i, row := range rows {
		if v.nulls != nil && v.nulls[i] || !o.compute(v.words[i:i+1], a.words[i:i+1], b.words[i:i+1]) {
			continue
		}
		value, err := o.evaluate(row)
		fits := err == nil && o.result != types.Interval
		if fits {
			v.words[i], fits = wordOf(o.result, value)
		}
		if !fits {
			o.w.fail(cmp.Or(err, errUnfit))
			break
		}
	}
	return v
}

// arithmetic returns nil unless e is one of the operations that are computed here.
func (w *worker) arithmetic(e *expr.Expr) number {
	if e.Func == nil || e.Kind > expr.Cast || e.Func.Strategy < funcs.Add {
		return nil
	}
	var scales [2]int
	for i, arg := range e.Args {
		var ok bool
		if scales[i], ok = w.scan.scaleOf(arg); !ok {
			return nil
		}
	}
	o := &operation{w: w, result: e.Type}
	switch strategy := e.Func.Strategy; {
	case strategy == funcs.Convert:
		o.compute = conversion(e.Args[0].Type, e.Type, scales[0])
	case e.Type == types.Float8:
		o.compute = floatOperations[strategy]
	case e.Type.IsInteger():
		o.compute = within(e.Type, integerOperations[strategy])
	case e.Type == types.Numeric && strategy == funcs.Multiply:
		o.compute = multiplyIntegers
	case e.Type == types.Numeric:
		o.compute = aligned(integerOperations[strategy], scales[0], scales[1])
	}
	if o.compute == nil {
		return nil
	}
	if o.evaluate, o.left = w.rowFunc(e), w.numberOf(e.Args[0]); len(e.Args) > 1 {
		o.right = w.numberOf(e.Args[1])
	}
	return o
}

// timeBetween returns the difference of two timestamps in microseconds.
func (w *worker) timeBetween(e *expr.Expr) number {
	return &operation{
		w: w, result: e.Type, evaluate: w.rowFunc(e), left: w.numberOf(e.Args[0]), right: w.numberOf(e.Args[1]),
		compute: func(dst, a, b []int64) bool {
			var large int64 // as the infinities are
			for i := range dst {
				dst[i], large = a[i]-b[i], large|(a[i]^a[i]>>63)|(b[i]^b[i]>>63)
			}
			return large>>61 != 0
		},
	}
}

// wordOperation sets dst from its operands, and reports whether any result is in doubt.
type wordOperation func(dst, a, b []int64) (doubt bool)

var integerOperations = map[funcs.Strategy]wordOperation{
	funcs.Add: func(dst, a, b []int64) bool {
		var overflow int64
		for i := range dst {
			sum := a[i] + b[i]
			dst[i], overflow = sum, overflow|(sum^a[i])&(sum^b[i])
		}
		return overflow < 0
	},
	funcs.Subtract: func(dst, a, b []int64) bool {
		var overflow int64
		for i := range dst {
			difference := a[i] - b[i]
			dst[i], overflow = difference, overflow|(a[i]^b[i])&(a[i]^difference)
		}
		return overflow < 0
	},
	funcs.Multiply: multiplyIntegers,
	funcs.Divide: func(dst, a, b []int64) (doubt bool) {
		for i := range dst {
			if b[i] == 0 || b[i] == -1 {
				doubt = true
			} else {
				dst[i] = a[i] / b[i]
			}
		}
		return doubt
	},
	funcs.Remainder: func(dst, a, b []int64) (doubt bool) {
		for i := range dst {
			if b[i] == 0 {
				doubt = true
			} else {
				dst[i] = a[i] % b[i]
			}
		}
		return doubt
	},
}

func multiplyIntegers(dst, a, b []int64) bool {
	var overflow int64
	for i := range dst {
		x, y := a[i], b[i]
		high, low := bits.Mul64(uint64(x), uint64(y))
		dst[i], overflow = int64(low), overflow|(int64(high)-x>>63&y-y>>63&x)^int64(low)>>63
	}
	return overflow != 0
}

// within also doubts the results that an integer type cannot hold.
func within(t *types.Type, op wordOperation) wordOperation {
	if t == types.Int8 {
		return op
	}
	return func(dst, a, b []int64) bool {
		doubt, magnitudes := op(dst, a, b), int64(0)
		for _, word := range dst {
			magnitudes |= word ^ word>>63
		}
		return doubt || magnitudes>>(8*t.Size-1) != 0
	}
}

// aligned brings two numerics to one scale before it adds or subtracts them.
func aligned(op wordOperation, leftScale, rightScale int) wordOperation {
	if leftScale == rightScale {
		return op
	}
	powers := slices.Repeat([]int64{int64(math.Pow10(max(leftScale-rightScale, rightScale-leftScale)))}, batchSize)
	return func(dst, a, b []int64) bool {
		var scaled [batchSize]int64
		if leftScale < rightScale {
			return multiplyIntegers(scaled[:len(dst)], a, powers) || op(dst, scaled[:], b)
		}
		return multiplyIntegers(scaled[:len(dst)], b, powers) || op(dst, a, scaled[:])
	}
}

// These are negative if a float is not finite, and if it is zero.
func notFinite(word int64) int64 { return word&math.MaxInt64 + 1<<52 }
func isZero(word int64) int64    { return word&math.MaxInt64 - 1 }

func floatOf(word int64) float64 { return math.Float64frombits(uint64(word)) }
func bitsOf(f float64) int64     { return int64(math.Float64bits(f)) }

var floatOperations = map[funcs.Strategy]wordOperation{
	funcs.Add: func(dst, a, b []int64) bool {
		var doubt int64
		for i := range dst {
			dst[i] = bitsOf(floatOf(a[i]) + floatOf(b[i]))
			doubt |= notFinite(dst[i])
		}
		return doubt < 0
	},
	funcs.Subtract: func(dst, a, b []int64) bool {
		var doubt int64
		for i := range dst {
			dst[i] = bitsOf(floatOf(a[i]) - floatOf(b[i]))
			doubt |= notFinite(dst[i])
		}
		return doubt < 0
	},
	funcs.Multiply: func(dst, a, b []int64) bool {
		var doubt int64
		for i := range dst {
			x, y := a[i], b[i]
			product := bitsOf(floatOf(x) * floatOf(y))
			dst[i], doubt = product, doubt|notFinite(product)|isZero(product)&^isZero(x)&^isZero(y)
		}
		return doubt < 0
	},
	funcs.Divide: func(dst, a, b []int64) bool {
		var doubt int64
		for i := range dst {
			x := a[i]
			quotient := bitsOf(floatOf(x) / floatOf(b[i]))
			dst[i], doubt = quotient, doubt|notFinite(quotient)|isZero(quotient)&^isZero(x)
		}
		return doubt < 0
	},
	funcs.Floor: func(dst, a, _ []int64) bool {
		for i := range dst {
			dst[i] = bitsOf(math.Floor(floatOf(a[i])))
		}
		return false
	},
}

// conversion returns a cast between numbers, or nil.
func conversion(from, to *types.Type, scale int) wordOperation {
	same := func(dst, a, _ []int64) bool {
		copy(dst, a)
		return false
	}
	switch {
	case from.IsInteger() && to.IsInteger():
		return within(to, same)
	case from.IsInteger() && to == types.Numeric, from == types.Float4 && to == types.Float8:
		return same
	case to == types.Float8: // the quotient of two exact floats is rounded correctly
		divisor := math.Pow10(scale)
		return func(dst, a, _ []int64) bool {
			var magnitudes int64
			for i := range dst {
				dst[i], magnitudes = bitsOf(float64(a[i])/divisor), magnitudes|(a[i]^a[i]>>63)
			}
			return scale > 0 && magnitudes>>53 != 0
		}
	case from.IsFloat() && to.IsInteger():
		return within(to, func(dst, a, _ []int64) (doubt bool) {
			for i := range dst {
				rounded := math.RoundToEven(floatOf(a[i]))
				dst[i], doubt = int64(rounded), doubt || !(math.Abs(rounded) < 1<<62)
			}
			return doubt
		})
	default:
		return nil
	}
}
