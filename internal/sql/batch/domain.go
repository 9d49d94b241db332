package batch

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs/checked"
	"pgmosaic/internal/sql/step"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// domain describes the chunks of a column that have one format.
type domain struct {
	step.Domain             // of a linear format, the keys of all rows
	selected    step.Domain // and of those that the filter may pass
	origin      int64       // a key that occurs
	factor      uint64      // all keys are a multiple of this apart
	rows        int
	top         uint64 // the greatest of the chunks'
}

// domainsOf returns a column's domains in the wanted groups, the one of the most rows first.
// Chunks that are all NULL have none.
func (s *Scan) domainsOf(position int) []domain {
	domains, ok := s.domains[position]
	if ok {
		return domains
	}
	for _, i := range s.wanted {
		g := s.Groups[i]
		h, err := g.Header(position)
		if err != nil || h.Nulls == g.Rows { // the scan itself reports an error
			continue
		}
		at := slices.IndexFunc(domains, func(d domain) bool { return d.Format == h.Format })
		if at < 0 {
			at, domains = len(domains), append(domains, domain{Domain: step.Domain{Format: h.Format, Lo: h.Base, Hi: h.Base}, origin: h.Base})
		}
		domains[at].add(&h, g.Rows)
	}
	for i := range domains {
		domains[i].selected = s.restricted(domains[i].Domain, position)
	}
	slices.SortStableFunc(domains, func(a, b domain) int { return b.rows - a.rows })
	s.domains[position] = domains
	return domains
}

func (d *domain) add(h *column.Header, rows int) {
	d.Lo, d.Hi, d.rows, d.top = min(d.Lo, h.Base), max(d.Hi, h.Key(h.Top)), d.rows+rows, max(d.top, h.Top)
	if d.factor = column.GCD(d.factor, uint64(max(h.Base, d.origin)-min(h.Base, d.origin))); h.Top > 0 {
		d.factor = column.GCD(d.factor, h.Factor)
	}
}

// restricted cuts off the ends of a domain that the filter rejects.
func (s *Scan) restricted(d step.Domain, position int) step.Domain {
	for _, limit := range s.limits {
		table := limit.of(d.Format)
		if limit.column != position || table == nil {
			continue
		}
		f := table.function
		rejects := func(i int) bool { return f[i].Known && !f[i].Value.Bool() }
		if i := f.Find(d.Lo); rejects(i) && f.End(i) < d.Hi {
			d.Lo = f.End(i) + 1
		}
		if i := f.Find(d.Hi); rejects(i) && f[i].Start > d.Lo {
			d.Hi = f[i].Start - 1
		}
	}
	return d
}

// A sample takes a few rows from each of a few groups.
const sampledGroups, sampledRows = 32, 32

// core returns the part of a domain that holds nearly all rows. It leaves out NaN,
// infinities and the stray values that real data has, which would stretch a table of steps.
func (s *Scan) core(d step.Domain, position int) step.Domain {
	var keys []int64
	for n, count := 0, min(sampledGroups, len(s.wanted)); n < count; n++ {
		c, err := s.Groups[s.wanted[n*(len(s.wanted)-1)/max(count-1, 1)]].Chunk(position)
		if err != nil || c.Format != d.Format {
			continue
		}
		for i, rows := 0, sampledGroups*sampledRows/count; i < rows; i++ {
			code := c.Code(i * c.Rows / rows)
			if key := c.Key(code); !c.IsNull(code) && d.Lo <= key && key <= d.Hi && checked.IsFinite(d.Coordinate(key)) {
				keys = append(keys, key)
			}
		}
	}
	if len(keys) == 0 {
		return d
	}
	slices.Sort(keys)
	width := func(lo, hi int64) float64 { return d.Coordinate(hi) - d.Coordinate(lo) }
	lo, hi, strays := keys[0], keys[len(keys)-1], len(keys)/50
	if innerLo, innerHi := keys[strays], keys[len(keys)-1-strays]; !(width(lo, hi) < 16*width(innerLo, innerHi)) {
		lo, hi = innerLo, innerHi
	}
	margin := width(lo, hi) / 4
	return step.Domain{Format: d.Format, Lo: d.Offset(lo, -margin), Hi: d.Offset(hi, margin)}
}

// narrowTop is the greatest code for which a table by code is cheaper than a look-up for each row.
const narrowTop = 1<<12 - 1

// isNarrow reports whether e seems to take few values, as its columns or its steps do.
func (s *Scan) isNarrow(e *expr.Expr) bool {
	switch tables := s.steps[e]; {
	case e.Type == types.Bool || tables != nil && len(tables.tables) > 0:
		return true
	case e.Kind == expr.Column:
		domains := s.domainsOf(s.column(e))
		if len(domains) == 0 {
			return true
		}
		d := domains[0]
		return d.Encoding == column.Dictionary || d.IsLinear() && uint64(d.Hi-d.Lo)/max(d.factor, 1) <= narrowTop
	default:
		return !s.hasWideArgument(e)
	}
}

// hasWideArgument reports whether some argument of e is not narrow.
func (s *Scan) hasWideArgument(e *expr.Expr) bool {
	return slices.ContainsFunc(e.Args, func(arg *expr.Expr) bool { return !s.isNarrow(arg) })
}

// repeats reports whether the columns that e reads have so few combinations of values that
// evaluating it once for each is much less work than once for each row.
func (s *Scan) repeats(e *expr.Expr) bool {
	const maxCombinations = 1 << 18
	combinations, rowsEach := 1.0, 32
	if e.Type.Layout == types.LayoutBytes { // which has no quick form for a row
		rowsEach = 4
	}
	for slot := range expr.Used(e).All() {
		values := 1.0
		for _, d := range s.domainsOf(slices.Index(s.Of.Slots, slot)) {
			switch {
			case d.Encoding == column.Plain:
				return false
			case d.IsLinear():
				values += float64(uint64(d.Hi-d.Lo) / max(d.factor, 1))
			default:
				values += float64(d.top)
			}
		}
		combinations *= values
	}
	return combinations <= float64(min(s.rows/rowsEach, maxCombinations))
}

// isNeverNull reports whether e is known to have a value in every row.
func (s *Scan) isNeverNull(e *expr.Expr) bool {
	if e.Kind != expr.Column {
		return e.Kind == expr.Const && !e.Value.IsNull()
	}
	return !slices.ContainsFunc(s.wanted, func(i int) bool {
		h, err := s.Groups[i].Header(s.column(e))
		return err != nil || h.Nulls > 0
	})
}

// isPlain reports whether e is a column that is too wide, or repeats too little, for a dictionary.
func (s *Scan) isPlain(e *expr.Expr) bool {
	if e.Kind != expr.Column {
		return false
	}
	domains := s.domainsOf(s.column(e))
	return len(domains) > 0 && domains[0].Encoding == column.Plain
}
