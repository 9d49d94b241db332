package batch

import (
	"math"
	"math/bits"
	"sync"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// Finding a step costs about as much as evaluating rowsPerStep rows. An expression may
// have usualSteps over all of a column's values, and maxSteps over the core of them.
const (
	rowsPerStep = 8
	fewSteps    = 1 << 10
	usualSteps  = 1 << 14
	maxSteps    = 1 << 18
)

// stepTables has the steps of an expression of one column, for the formats in which they
// could be found. All workers share it.
type stepTables struct {
	column int
	tables []*stepTable
	values *dictionary
}

func (t *stepTables) of(format column.Format) *stepTable {
	for _, table := range t.tables {
		if table.Format == format {
			return table
		}
	}
	return nil
}

// stepsOf tabulates an expression that step.Suits. It must be called before the workers start.
func (w *worker) stepsOf(e *expr.Expr) *stepTables {
	s := w.scan
	t := s.steps[e]
	if t != nil {
		return t
	}
	t = &stepTables{column: s.column(e), values: w.newDictionary(e.Type)}
	s.steps[e] = t
	for _, d := range s.domainsOf(t.column) {
		if !d.IsLinear() || e.Any((*expr.Expr).NeedsSession) {
			continue
		}
		if e.Type != types.Bool { // a condition is decided for whole chunks
			d.Domain = d.selected
		}
		limit := min(max(min(d.rows, s.rows)/rowsPerStep, 16), maxSteps)
		if keys := uint64(d.Hi-d.Lo) / max(d.factor, 1); !d.IsFloat() && keys/rowsPerStep < uint64(limit) {
			limit = max(int(keys/rowsPerStep), min(limit, fewSteps)) // or evaluating each key is quicker
		}
		f, err := step.Tabulate(e, w.machine, d.Domain, step.Options{Limit: min(limit, usualSteps)})
		if f == nil && err == nil {
			if core := s.core(d.Domain, t.column); core != d.Domain || limit > usualSteps {
				f, err = step.Tabulate(e, w.machine, core, step.Options{Limit: limit})
			}
		}
		if w.breakOn(err); f != nil {
			t.tables = append(t.tables, newStepTable(d.Format, f, t.values))
		}
	}
	return t
}

// isTabulated reports whether e has steps in some format.
func (w *worker) isTabulated(e *expr.Expr) bool {
	return step.Suits(e) && len(w.stepsOf(e).tables) > 0
}

// stepTable finds the step of a key in constant time. It divides the keys into cells of
// equal width, most of which hold the start of one step at most.
type stepTable struct {
	column.Format
	function step.Function
	ids      []uint32 // of each step's value

	once  sync.Once
	cells []cell
	first []int32 // by cell, the step in which it begins

	// A key is clamped between lo and hi. Its cell is then its offset from lo, shifted,
	// or for floats the offset of its value from origin, scaled.
	lo, hi        int64
	shift         uint
	origin, scale float64
}

// cell has the ids of the keys below cut and of the others. Both are unknown if it is crowded.
type cell struct {
	cut int64
	ids [2]uint32
}

func newStepTable(format column.Format, f step.Function, values *dictionary) *stepTable {
	t := &stepTable{Format: format, function: f, ids: make([]uint32, len(f))}
	for i, s := range f {
		if s.Known {
			t.ids[i] = values.intern(s.Value)
		}
	}
	return t
}

// build doubles the cells until few are crowded.
func (t *stepTable) build() {
	const maxCells, crowdedShare = 1 << 13, 64
	// The first and the last start bound the domain, and may be far from the others.
	inner := t.function[min(2, len(t.function)-1):max(len(t.function)-1, min(3, len(t.function)))]
	for t.IsFloat() && len(inner) > 1 && !checked.IsFinite(t.Value(inner[0].Start).Float()) {
		inner = inner[1:]
	}
	for t.IsFloat() && len(inner) > 1 && !checked.IsFinite(t.Value(inner[len(inner)-1].Start).Float()) {
		inner = inner[:len(inner)-1]
	}
	for count := 2*len(inner) + 8; ; count *= 2 {
		t.layOut(inner[0].Start, inner[len(inner)-1].Start, count)
		if t.fill()*crowdedShare <= len(t.cells) || count >= maxCells {
			return
		}
	}
}

// layOut makes about count cells, of which the outermost lie beyond lo and hi.
func (t *stepTable) layOut(lo, hi int64, count int) {
	if t.IsFloat() {
		first, last := t.Value(lo).Float(), t.Value(hi).Float()
		if t.scale = float64(count-4) / (last - first); !checked.IsFinite(t.scale) || t.scale <= 0 {
			t.scale = 1
		}
		t.origin, t.cells = first-1.5/t.scale, make([]cell, count)
		return
	}
	t.shift = uint(bits.Len64(uint64(hi-lo) / uint64(count)))
	t.lo, t.hi = lo-int64(min(1<<t.shift, uint64(lo-math.MinInt64))), hi+int64(min(1<<t.shift, uint64(math.MaxInt64-hi)))
	t.cells = make([]cell, uint64(t.hi-t.lo)>>t.shift+1)
}

// cellOf rises with the key.
func (t *stepTable) cellOf(key int64) int {
	if t.IsFloat() {
		return floatCell(t.Value(key).Float(), t.origin, t.scale, float64(len(t.cells)-1))
	}
	return int(uint64(min(max(key, t.lo), t.hi)-t.lo) >> t.shift)
}

func floatCell(x, origin, scale, last float64) int {
	switch at := float64(x-origin) * scale; {
	case at < 0:
		return 0
	case at < last:
		return int(at)
	default:
		return int(last)
	}
}

func (t *stepTable) fill() (crowded int) {
	t.first = make([]int32, len(t.cells))
	f, current := t.function, 0
	for i := range t.cells {
		last := current
		for last+1 < len(f) && t.cellOf(f[last+1].Start) <= i {
			last++
		}
		if t.first[i] = int32(current); last-current > 1 {
			crowded++
		} else {
			t.cells[i] = cell{f[last].Start, [2]uint32{t.ids[current], t.ids[last]}}
		}
		current = last
	}
	return crowded
}

// lookUp sets the id of each key, or unknownID if its cell is crowded.
func (t *stepTable) lookUp(ids []uint32, keys []int64) {
	t.once.Do(t.build)
	cells, ids := t.cells, ids[:len(keys)]
	if !t.IsFloat() {
		lo, hi, shift := t.lo, t.hi, t.shift&63
		for i, key := range keys {
			c := &cells[uint64(min(max(key, lo), hi)-lo)>>shift]
			ids[i] = c.ids[bit(key >= c.cut)&1]
		}
	} else if origin, scale, last := t.origin, t.scale, float64(len(cells)-1); t.Encoding == column.Float64 {
		for i, key := range keys {
			c := &cells[floatCell(column.KeyFloat(key), origin, scale, last)]
			ids[i] = c.ids[bit(key >= c.cut)&1]
		}
	} else {
		for i, key := range keys {
			c := &cells[floatCell(column.KeyFloat32(key), origin, scale, last)]
			ids[i] = c.ids[bit(key >= c.cut)&1]
		}
	}
}

// search is lookUp for a key whose cell may be crowded.
func (t *stepTable) search(key int64) uint32 {
	t.once.Do(t.build)
	at := t.cellOf(key)
	first, end := int(t.first[at]), len(t.function)
	if at+1 < len(t.first) {
		end = int(t.first[at+1]) + 1
	}
	return t.ids[first+t.function[first:end].Find(key)]
}
