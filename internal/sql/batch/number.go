package batch

import (
	"cmp"
	"slices"
	"unsafe"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
)

// vector holds a word for each row of a batch: an integer, the bits of a float8, or a
// numeric in units of its last digit.
type vector struct {
	words    []int64
	nulls    []bool // nil if no row is NULL
	moderate bool   // all are known to be floats far too small to overflow a sum
}

func (v vector) floats() []float64 { return asFloats(v.words) }

func asFloats(words []int64) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(words))), len(words))
}

// number gives the value of an expression as a word.
type number interface {
	// numbers returns the values of rows, valid until the next call.
	numbers(rows []uint16) vector
}

// maxScale leaves a numeric in 64 bits some digits before its point.
const maxScale = 12

// scaleOf returns how many digits e has after the point. It reports false if e's values
// are not words, or are numerics whose scale is not the same in all rows.
func (s *Scan) scaleOf(e *expr.Expr) (scale int, ok bool) {
	switch {
	case e.Type != types.Numeric:
		return 0, e.Type.Layout != types.LayoutBytes
	case e.Kind == expr.Const && !e.Value.IsNull():
		_, scale, ok = decimal.DecodeScaled(e.Value.Bytes())
	case e.Kind == expr.Column:
		if domains := s.domainsOf(s.column(e)); len(domains) == 1 {
			scale, ok = domains[0].Scale, domains[0].Encoding == column.Numeric
		}
	case e.Kind == expr.Cast && e.Func != nil && e.Func.Strategy == funcs.Convert:
		ok = e.Args[0].Type.IsInteger()
	case e.Kind == expr.Operator && funcs.Add <= e.Func.Strategy && e.Func.Strategy <= funcs.Multiply:
		left, leftOK := s.scaleOf(e.Args[0])
		right, rightOK := s.scaleOf(e.Args[1])
		if scale, ok = max(left, right), leftOK && rightOK; e.Func.Strategy == funcs.Multiply {
			scale = left + right
		}
	}
	return scale, ok && scale <= maxScale
}

// numberOf compiles an expression for which scaleOf holds.
func (w *worker) numberOf(e *expr.Expr) number {
	switch e.Kind {
	case expr.Column:
		return &columnNumber{w: w, column: w.scan.column(e)}
	case expr.Const:
		return newConstant(e.Type, e.Value)
	}
	if n := w.arithmetic(e); n != nil {
		return n
	}
	if c := w.scan.asCase(e); c != nil {
		return w.caseNumber(c)
	}
	if !w.isTabulated(e) && !w.scan.repeats(e) && w.scan.hasWideArgument(e) {
		if n := cmp.Or(w.wordCall(e), w.extremeNumber(e)); n != nil {
			return n
		}
	}
	return w.codedNumber(e)
}

// wordOf returns the word of a value that is not NULL, and whether it has one.
func wordOf(t *types.Type, v types.Value) (word int64, ok bool) {
	if t != types.Numeric {
		return v.Int(), true
	}
	word, _, ok = decimal.DecodeScaled(v.Bytes())
	return word, ok
}

type constant struct {
	word int64
	null bool
	all  vector
}

func newConstant(t *types.Type, v types.Value) *constant {
	c := &constant{null: v.IsNull()}
	if !c.null {
		c.word, _ = wordOf(t, v)
	}
	return c
}

func (c *constant) numbers(rows []uint16) vector {
	if len(c.all.words) < len(rows) {
		c.all = vector{words: slices.Repeat([]int64{c.word}, len(rows)), nulls: slices.Repeat([]bool{true}, len(rows))}
	}
	if c.null {
		return vector{words: c.all.words[:len(rows)], nulls: c.all.nulls[:len(rows)]}
	}
	return vector{words: c.all.words[:len(rows)]}
}

type columnNumber struct {
	w      *worker
	column int
	seen   int
	table  []int64 // by the code of a dictionary
	buffer vector
}

func (n *columnNumber) numbers(rows []uint16) vector {
	chunk := n.w.chunk(n.column)
	v := vector{words: sized(&n.buffer.words, len(rows)), nulls: gatherNulls(&n.buffer.nulls, chunk, rows)}
	switch {
	case chunk.AllNull():
		clear(v.words)
	case chunk.IsLinear():
		gatherKeys(v.words, chunk, rows)
		decodeKeys(v.words, chunk.Format)
		v.moderate = chunk.Encoding == column.Decimal ||
			chunk.IsFloat() && max(-chunk.Value(chunk.Base).Float(), chunk.Value(chunk.Key(chunk.Top)).Float()) < floatOf(narrowLimit)
	default:
		if n.w.isNew(&n.seen) {
			for code := range sized(&n.table, int(chunk.Top)+2) {
				n.table[code] = chunk.Decode(uint64(code)).Int()
			}
		}
		lookUp(v.words, chunk, rows, n.table[:chunk.Top+2], 0)
	}
	return v
}

// decodeKeys turns the keys of a linear format into words, in place.
func decodeKeys(keys []int64, format column.Format) {
	switch floats := asFloats(keys); format.Encoding {
	case column.Decimal:
		kernel.Quotients(floats, keys, format.Divisor())
	case column.Float64:
		for i, key := range keys {
			floats[i] = column.KeyFloat(key)
		}
	case column.Float32:
		for i, key := range keys {
			floats[i] = column.KeyFloat32(key)
		}
	}
}

// codedNumber takes words from a coder's dictionary, for as long as the coder is of use.
// The word of a NULL is zero.
type codedNumber struct {
	checkedCoder
	word   func(types.Value) int64
	table  []int64 // by id
	buffer vector
}

func (w *worker) codedNumber(e *expr.Expr) *codedNumber {
	return &codedNumber{checkedCoder: w.checkedCoder(e), word: types.Value.Int}
}

func (n *codedNumber) numbers(rows []uint16) vector {
	v := vector{words: sized(&n.buffer.words, len(rows)), nulls: sized(&n.buffer.nulls, len(rows))}
	if isExhausted(n.coder) {
		for i, row := range rows {
			value, err := n.evaluate(row)
			if err != nil {
				n.w.fail(err)
			}
			v.words[i], v.nulls[i] = n.word(value), value.IsNull()
		}
		return v
	}
	ids := n.column(rows)
	for id := len(n.table); id < ids.size; id++ {
		n.table = append(n.table, n.word(n.dictionary().value(uint32(id))))
	}
	table, words, least := n.table, v.words[:len(ids.ids)], uint32(firstID)
	for i, id := range ids.ids {
		words[i], least = table[id], min(least, id)
	}
	if least == firstID {
		return vector{words: words}
	}
	for i, id := range ids.ids {
		v.nulls[i] = id == nullID
	}
	return v
}

// truthNumber is a comparison as a boolean.
type truthNumber struct {
	*comparison
	passed []uint8
	buffer vector
}

func (n *truthNumber) numbers(rows []uint16) vector {
	passed, words := sized(&n.passed, len(rows)), sized(&n.buffer.words, len(rows))
	left, right := n.left.numbers(rows), n.right.numbers(rows)
	n.compare(passed, left, right)
	for i, truth := range passed {
		words[i] = int64(truth)
	}
	return vector{words: words, nulls: eitherNull(&n.buffer.nulls, left, right)}
}

func eitherNull(buffer *[]bool, a, b vector) []bool {
	if a.nulls == nil && b.nulls == nil {
		return nil
	}
	nulls := sized(buffer, len(a.words))
	if a.nulls == nil {
		a, b = b, a
	}
	copy(nulls, a.nulls)
	for i, null := range b.nulls {
		nulls[i] = bit(nulls[i])|bit(null) != 0
	}
	return nulls
}

// caseNumber evaluates each branch of a CASE for the rows that reach it.
type caseNumber struct {
	when            splitter
	then, otherwise number

	rows, others []uint16
	buffer       vector
}

func (w *worker) caseNumber(e *expr.Expr) number {
	n := w.numberOf(e.Args[len(e.Args)-1])
	for i := len(e.Args) - 3; i >= 0; i -= 2 {
		n = &caseNumber{when: splitter{condition: w.condition(e.Args[i])}, then: w.numberOf(e.Args[i+1]), otherwise: n}
	}
	return n
}

func (n *caseNumber) numbers(rows []uint16) vector {
	met := n.when.split(rows)
	switch len(met) {
	case len(rows):
		return n.then.numbers(rows)
	case 0:
		return n.otherwise.numbers(rows)
	}
	v := vector{words: sized(&n.buffer.words, len(rows))}
	if c, ok := n.otherwise.(*constant); ok && !c.null {
		fill(v.words, c.word)
	} else {
		others := n.complement(met, len(rows))
		n.scatter(&v, n.otherwise.numbers(picked(&n.rows, rows, others)), others)
	}
	n.scatter(&v, n.then.numbers(picked(&n.rows, rows, met)), met)
	return v
}

// complement returns the indexes below count that are not among some.
func (n *caseNumber) complement(some []uint16, count int) []uint16 {
	var taken [batchSize]uint8
	for _, index := range some {
		taken[index] = 1
	}
	others, found := sized(&n.others, count), 0
	for index, t := range taken[:count] {
		others[found] = uint16(index)
		found += int(t ^ 1)
	}
	return others[:found]
}

func (n *caseNumber) scatter(dst *vector, from vector, indexes []uint16) {
	for i, index := range indexes {
		dst.words[index] = from.words[i]
	}
	if from.nulls != nil && dst.nulls == nil {
		dst.nulls = sized(&n.buffer.nulls, len(dst.words))
		clear(dst.nulls)
	}
	for i, null := range from.nulls {
		dst.nulls[indexes[i]] = null
	}
}
