package batch

import (
	"cmp"
	"math"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/datetime"
)

// coder gives the value of an expression as an id in a dictionary.
type coder interface {
	// codes returns an id for each of rows, valid until the next call. It is unknownID
	// where the expression fails.
	codes(rows []uint16) []uint32
	dictionary() *dictionary
}

// baseCoder has what all coders share.
type baseCoder struct {
	w        *worker
	values   *dictionary
	evaluate rowFunc
	ids      []uint32
}

func (w *worker) baseCoder(e *expr.Expr) baseCoder {
	return baseCoder{w: w, values: w.newDictionary(e.Type), evaluate: w.rowFunc(e)}
}

func (c *baseCoder) dictionary() *dictionary { return c.values }

func (c *baseCoder) idOfRow(row uint16) uint32 {
	v, err := c.evaluate(row)
	if err != nil {
		return unknownID
	}
	return c.values.intern(v)
}

// codes evaluates every row.
func (c *baseCoder) codes(rows []uint16) []uint32 {
	ids := sized(&c.ids, len(rows))
	for i, row := range rows {
		ids[i] = c.idOfRow(row)
	}
	return ids
}

// coderOf compiles an expression in the quickest form that suits it.
func (w *worker) coderOf(e *expr.Expr) coder {
	switch {
	case e.Kind == expr.Column:
		return w.columnCoder(e)
	case e.Kind == expr.Cast && e.Func == nil && expr.KeyType(e.Type, e.Args[0].Type) != nil:
		return w.coderOf(e.Args[0])
	case w.isTabulated(e):
		return w.stepCoder(e)
	case step.Suits(e) && w.scan.repeats(e):
		return w.derivedFrom(w.baseCoder(e), []coder{w.inputCoder(w.scan.column(e))})
	}
	derived := w.derivedCoder(e, w.baseCoder(e))
	if w.scan.hasWideArgument(e) {
		if c := w.wordCoder(e); c != nil {
			return c
		}
	}
	return derived
}

// checkedCoder is a coder whose failures are errors of the statement.
type checkedCoder struct {
	coder
	w        *worker
	kind     *types.Type
	evaluate rowFunc
}

func (w *worker) checkedCoder(e *expr.Expr) checkedCoder {
	return checkedCoder{w.coderOf(e), w, e.Type, w.rowFunc(e)}
}

func (c checkedCoder) column(rows []uint16) idColumn {
	ids := c.codes(rows)
	for i := range unknowns(ids) {
		v, err := c.evaluate(rows[i])
		if ids[i] = c.dictionary().intern(v); err != nil {
			c.w.fail(err)
			break
		}
	}
	return idColumn{ids, c.dictionary().size()}
}

// columnCoder codes a column itself.
type columnCoder struct {
	baseCoder
	column int
	seen   int
	table  []uint32 // by the chunk's code, filled on demand
	loaded []types.Value
	keys   []int64
	nulls  []bool
}

// spareIDs allows for values that no table of steps, and no one chunk, has.
const spareIDs = 2

// maxLattice bounds the ids that keys get by their offset alone, whether they occur or not.
const maxLattice = 1 << 24

func (w *worker) columnCoder(e *expr.Expr) *columnCoder {
	c := &columnCoder{baseCoder: w.baseCoder(e), column: w.scan.column(e)}
	// A lattice beats hashing even if half of it is unused, unless a filter leaves few of its keys.
	latticeLimit := w.scan.rows / 2
	if len(w.scan.Filter) == 0 {
		latticeLimit = 2 * w.scan.rows
	}
	if w.scan.isPlain(e) && w.filter != nil && len(w.filter.parts) == 0 {
		c.values.bytes.expected = min(w.scan.rows, maxExpectedValues) // or the column would have dictionaries
	}
	if domains := w.scan.domainsOf(c.column); len(domains) > 0 && domains[0].Encoding != column.Plain && domains[0].top <= narrowTop {
		c.values.expected = firstID + int(domains[0].top+domains[0].top/4) + spareIDs
	}
	for _, d := range w.scan.domainsOf(c.column) {
		factor := max(d.factor, 1)
		if w.filter != nil {
			d.Domain = d.selected
		}
		// The filter may have moved the domain's end off the lattice.
		base := d.origin - int64(uint64(d.origin-d.Lo)/factor*factor)
		if d.origin < d.Lo {
			base = d.origin + int64(uint64(d.Lo-d.origin)/factor*factor)
		}
		if last := uint64(d.Hi-base) / factor; d.IsLinear() && !d.IsFloat() && (last > math.MaxUint8 || last <= d.top) && last < uint64(min(latticeLimit, maxLattice)) {
			c.values.lattice = lattice{d.Format, base, factor, int(last) + 1}
			c.values.expected = c.values.size()
			break
		}
	}
	return c
}

// inputCoder codes the column at a position in the table.
func (w *worker) inputCoder(position int) coder {
	return w.columnCoder(expr.NewColumn(w.scan.Of.Slots[position], w.scan.Of.Table.Columns[position].Type, types.NoMod))
}

func (c *columnCoder) codes(rows []uint16) []uint32 {
	chunk, ids := c.w.chunk(c.column), sized(&c.ids, len(rows))
	switch l := &c.values.lattice; {
	case chunk.AllNull():
		fill(ids, nullID)
	case l.count > 0 && chunk.Format == l.Format:
		offset := uint32(uint64(chunk.Base-l.base) / l.factor)
		if chunk.Base < l.base {
			offset = -uint32(uint64(l.base-chunk.Base) / l.factor)
		}
		gather(ids, chunk, rows, firstID+offset, uint32(chunk.Factor/l.factor))
		replaceNulls(ids, gatherNulls(&c.nulls, chunk, rows), nullID)
	case chunk.Encoding != column.Plain && chunk.Width <= 2:
		if c.w.isNew(&c.seen) {
			clear(sized(&c.table, int(chunk.Top)+2))
		}
		lookUpIDs(ids, chunk, rows, c.table[:chunk.Top+2], 0)
		for i := range unknowns(ids) {
			code := chunk.Code(int(rows[i]))
			if c.table[code] == unknownID {
				c.table[code] = c.values.intern(chunk.Decode(code))
			}
			ids[i] = c.table[code]
		}
	case chunk.IsLinear() && chunk.Encoding != column.Numeric:
		keys, nulls := sized(&c.keys, len(rows)), gatherNulls(&c.nulls, chunk, rows)
		gatherKeys(keys, chunk, rows)
		decodeKeys(keys, chunk.Format)
		c.values.internWords(ids, vector{words: keys, nulls: nulls}, types.NewInt)
	default:
		values := sized(&c.loaded, len(rows))
		for i, row := range rows {
			var err error
			if values[i], err = chunk.At(int(row)); err != nil {
				c.w.breakOn(err)
			}
		}
		c.values.internAll(ids, values)
	}
	return ids
}

func (d *dictionary) internWords(ids []uint32, v vector, value func(int64) types.Value) {
	d.words.prepare(d.w, v.words)
	d.words.peek(ids, v.words)
	replaceNulls(ids, v.nulls, nullID)
	for i := range unknowns(ids) {
		ids[i] = d.internWord(v.words[i], value)
	}
}

// stepCoder codes an expression of one column by its steps.
type stepCoder struct {
	baseCoder
	steps *stepTables
	other coder  // for chunks in a format that has no steps
	null  uint32 // the id for a NULL in the column

	seen     int
	table    codeTable
	hasTable bool
	keys     []int64
	nulls    []bool
}

func (w *worker) stepCoder(e *expr.Expr) *stepCoder {
	c := &stepCoder{baseCoder: w.baseCoder(e), steps: w.stepsOf(e)}
	c.values.values = slices.Clip(c.steps.values.values)
	if v, ok := step.NewProver(e, w.machine).Over(types.Null, types.Null); ok {
		c.null = c.values.intern(v)
	}
	c.values.expected = c.values.size() + spareIDs
	c.other = w.derivedFrom(c.baseCoder, []coder{w.inputCoder(c.steps.column)})
	return c
}

func (c *stepCoder) codes(rows []uint16) []uint32 {
	chunk, ids := c.w.chunk(c.steps.column), sized(&c.ids, len(rows))
	steps := c.steps.of(chunk.Format)
	if steps == nil {
		return c.other.codes(rows)
	}
	if c.w.isNew(&c.seen) {
		c.hasTable = c.table.fill(c.w, steps, &chunk.Header, c.null, max(c.w.passed, len(rows)))
	}
	if c.hasTable {
		lookUpIDs(ids, chunk, rows, c.table.entries, c.table.shift)
	} else {
		keys := sized(&c.keys, len(rows))
		gatherKeys(keys, chunk, rows)
		steps.lookUp(ids, keys)
		replaceNulls(ids, gatherNulls(&c.nulls, chunk, rows), c.null)
	}
	for i := range unknowns(ids) {
		if code := chunk.Code(int(rows[i])); chunk.IsNull(code) {
			ids[i] = c.null
		} else {
			ids[i] = steps.search(chunk.Key(code))
		}
		if ids[i] == unknownID {
			ids[i] = c.idOfRow(rows[i])
		}
	}
	return ids
}

// wordCoder codes the results of arithmetic, of a function of words, or of a comparison of numbers.
type wordCoder struct {
	baseCoder
	number number
	value  func(int64) types.Value
}

// wordCoder returns nil if e is none of those.
func (w *worker) wordCoder(e *expr.Expr) coder {
	c := &wordCoder{baseCoder: w.baseCoder(e), value: types.NewInt}
	switch {
	case e.Type == types.Bool:
		if comparison := w.comparison(e); comparison != nil {
			c.number = &truthNumber{comparison: comparison}
		}
	case e.Type.Layout != types.LayoutBytes:
		if c.number = w.arithmetic(e); c.number == nil {
			c.number = cmp.Or(w.wordCall(e), w.extremeNumber(e))
		}
	case e.Kind == expr.Operator && e.Func.Strategy == funcs.Subtract && e.Type == types.Interval:
		c.number, c.value = w.timeBetween(e), func(micros int64) types.Value {
			between, _ := datetime.Timestamp(micros).Sub(0) // timeBetween gives finite ones
			return types.NewInterval(between)
		}
	}
	if c.number == nil {
		return nil
	}
	return c
}

func (c *wordCoder) codes(rows []uint16) []uint32 {
	earlier := c.w.err
	c.w.err = nil
	v := c.number.numbers(rows)
	failed := c.w.err != nil
	if c.w.err = earlier; failed {
		return c.baseCoder.codes(rows)
	}
	ids := sized(&c.ids, len(rows))
	c.values.internWords(ids, v, c.value)
	return ids
}
