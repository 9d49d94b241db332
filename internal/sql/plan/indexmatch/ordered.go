package indexmatch

import (
	"bytes"
	"math"
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Lookup is the part of a scan's conditions that an ordered index can use: its
// first columns equal outer values, and the next is in a list or between bounds.
type Lookup struct {
	Index      *catalog.Index
	Conditions []*expr.Expr
	List       *expr.Expr // the array of the values to look up, if there is one
	Backward   bool

	definition
	equal        []*expr.Expr
	lower, upper bound
	notNull      bool // the column after those of equal IS NOT NULL
}

// bound is absent if its value is nil.
type bound struct {
	value  *expr.Expr
	strict bool
}

// NewLookup picks out the conditions that restrict the index's key. There may be none.
func NewLookup(scan *logical.Scan, ix *catalog.Index, conditions []*expr.Expr) *Lookup {
	l := &Lookup{Index: ix, definition: definitionOf(scan, ix)}
	for len(l.equal) < len(ix.Columns) {
		if value := l.take(conditions, funcs.Equal).value; value != nil {
			l.equal = append(l.equal, value)
			continue
		}
		if !l.takeList(conditions) {
			l.lower = l.take(conditions, funcs.Greater, funcs.GreaterOrEqual)
			l.upper = l.take(conditions, funcs.Less, funcs.LessOrEqual)
			l.notNull = slices.ContainsFunc(conditions, func(e *expr.Expr) bool {
				return e.Kind == expr.Not && e.Args[0].Kind == expr.IsNull && l.isColumn(e.Args[0].Args[0], len(l.equal))
			})
		}
		break
	}
	for _, e := range conditions {
		if l.guarantees(e) && !slices.Contains(l.Conditions, e) {
			l.Conditions = append(l.Conditions, e)
		}
	}
	return l
}

// isColumn reports whether e is the index's i-th column, or sorts as it does.
func (l *Lookup) isColumn(e *expr.Expr, i int) bool {
	if e.Kind == expr.Cast && e.Func == nil && expr.KeyType(e.Type, e.Args[0].Type) != nil {
		return l.isKey(e, i) || l.isKey(e.Args[0], i)
	}
	return l.isKey(e, i)
}

// take finds a condition that compares the next column in one of the given ways.
func (l *Lookup) take(conditions []*expr.Expr, wanted ...funcs.Strategy) bound {
	for _, e := range conditions {
		inner, c, outer := e.Sides(l.own)
		if slices.Contains(wanted, c) && l.isColumn(inner, len(l.equal)) && expr.KeyType(inner.Type, outer.Type) != nil {
			l.Conditions = append(l.Conditions, e)
			return bound{outer, c == funcs.Less || c == funcs.Greater}
		}
	}
	return bound{}
}

func (l *Lookup) takeList(conditions []*expr.Expr) bool {
	for _, e := range conditions {
		if e.Kind == expr.AnyOf && e.Comparison() == funcs.Equal && l.isColumn(e.Args[0], len(l.equal)) &&
			isOuter(e.Args[1], l.own) && expr.KeyType(e.Args[0].Type, e.Args[1].Type.Elem) != nil {
			l.Conditions, l.List = append(l.Conditions, e), e.Args[1]
			return true
		}
	}
	return false
}

// Order reports whether the index gives rows in that order, and sets Backward for it.
func (l *Lookup) Order(order []logical.SortKey) bool {
	first := len(l.equal)
	if len(order) == 0 || first+len(order) > len(l.columns) {
		return false
	}
	backward := order[0].Descending != l.Index.OrderOf(first).Descending
	for i, key := range order {
		stored := l.Index.OrderOf(first + i)
		noNulls := l.Index.Key(l.scan.Table, first+i).NotNull || i == 0 && l.excludesNull()
		nullsFit := noNulls || key.NullsFirst == (stored.NullsFirst != backward)
		if !l.isColumn(key.Value, first+i) || key.Descending != (stored.Descending != backward) || !nullsFit {
			return false
		}
	}
	l.Backward = backward
	return true
}

// excludesNull reports whether the column after those of equal has a range that leaves NULL out.
func (l *Lookup) excludesNull() bool {
	return l.lower.value != nil || l.upper.value != nil || l.notNull
}

// Known reports whether Ranges can be called while planning.
func (l *Lookup) Known() bool { return isKnown(l.own, l.Conditions...) }

// TwoSided reports whether a column is between two bounds.
func (l *Lookup) TwoSided() bool { return l.lower.value != nil && l.upper.value != nil }

// Unique reports whether at most one row can be found.
func (l *Lookup) Unique() bool { return l.Index.Unique && len(l.equal) == len(l.Index.Columns) }

// OneSided reports whether nothing but one bound restricts the key.
func (l *Lookup) OneSided() bool {
	return l.equal == nil && l.List == nil && len(l.Conditions) > 0 && !l.TwoSided()
}

// Ranges evaluates the outer values, and returns the ranges to read, in order.
func (l *Lookup) Ranges(m *eval.Machine) ([]btree.Range, error) {
	var prefix []byte
	for i, e := range l.equal {
		v, err := m.Eval(e)
		if err != nil || v.IsNull() {
			return nil, err
		}
		prefix, _ = l.appendKey(prefix, i, v)
	}
	if l.List != nil {
		return l.listedRanges(prefix, m)
	}
	r := l.startingWith(prefix)
	lower, upper := l.lower, l.upper
	if l.excludesNull() {
		if r.Lo, r.Hi = indexkey.NotNull(prefix); l.Index.OrderOf(len(l.equal)).Descending {
			lower, upper = upper, lower
		}
	}
	for _, side := range []struct {
		bound
		key     *[]byte
		isLower bool
	}{{lower, &r.Lo, true}, {upper, &r.Hi, false}} {
		if side.value == nil {
			continue
		}
		v, err := m.Eval(side.value)
		if err != nil || v.IsNull() {
			return nil, err
		}
		key, exact := l.appendKey(prefix, len(l.equal), v)
		if excluded := side.strict && exact; excluded == side.isLower {
			key = append(key, btree.Top)
		}
		*side.key = key
	}
	return []btree.Range{r}, nil
}

func (l *Lookup) startingWith(prefix []byte) btree.Range {
	return btree.Range{Lo: prefix, Hi: append(slices.Clip(prefix), btree.Top), Descending: l.Backward}
}

func (l *Lookup) listedRanges(prefix []byte, m *eval.Machine) ([]btree.Range, error) {
	list, err := m.Eval(l.List)
	if err != nil || list.IsNull() {
		return nil, err
	}
	var ranges []btree.Range
	for v := range list.Array(l.List.Type.Elem).All() {
		if !v.IsNull() {
			key, _ := l.appendKey(prefix, len(l.equal), v)
			ranges = append(ranges, l.startingWith(key))
		}
	}
	slices.SortFunc(ranges, func(a, b btree.Range) int { return bytes.Compare(a.Lo, b.Lo) })
	ranges = slices.CompactFunc(ranges, func(a, b btree.Range) bool { return bytes.Equal(a.Lo, b.Lo) })
	if l.Backward {
		slices.Reverse(ranges)
	}
	return ranges, nil
}

// appendKey returns a copy of prefix with a value for the index's i-th column. A
// value of a wider type becomes the closest that the column can hold.
func (l *Lookup) appendKey(prefix []byte, i int, v types.Value) (key []byte, exact bool) {
	t, fitted := l.Index.Key(l.scan.Table, i).Type, v
	switch {
	case v.IsNull():
	case t.IsInteger():
		most := int64(math.MaxInt64 >> (64 - 8*t.Size))
		fitted = types.NewInt(max(-most-1, min(v.Int(), most)))
	case t == types.Float4:
		fitted = types.NewFloat(float64(float32(v.Float())))
	}
	return indexkey.AppendInOrder(slices.Clip(prefix), l.Index.OrderOf(i), t, fitted), fitted.Identical(v)
}

// Count returns how many entries the lookup finds, but no more than most.
func (l *Lookup) Count(m *eval.Machine, reader *table.Reader, most int) (count int, err error) {
	ranges, err := l.Ranges(m)
	if err != nil {
		return 0, err
	}
	index, err := reader.Ordered(l.Index)
	if err != nil {
		return 0, err
	}
	for _, r := range ranges[:min(len(ranges), most)] {
		entries, err := index.Scan(r)
		for ; err == nil && count < most; count++ {
			var entry btree.Entry
			if entry, err = entries.Next(); entry == nil {
				break
			}
		}
		if err != nil {
			return 0, index.Translate(err)
		}
	}
	return count, nil
}
