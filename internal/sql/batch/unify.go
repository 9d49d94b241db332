package batch

import (
	"math"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/storage/column"
	"pgmosaic/internal/types"
)

// unifier translates the ids of several dictionaries of one expression into ids that
// are the same exactly for the same values.
type unifier struct {
	w *worker
	// byEquality makes values the same that SQL calls equal, such as 1.0 and 1.00.
	byEquality bool
	// shared, unless zero, is the size of dictionaries that hold nothing but one lattice.
	// Their ids need no translation.
	shared int

	values  *dictionary
	adopted bool // values is the first of the dictionaries, which is extended
	from    *dictionary
	known   []uint32 // by an id of from
	results []uint32
	buffer  []types.Value
}

func (w *worker) newUnifier(t *types.Type, byEquality bool) *unifier {
	return &unifier{w: w, byEquality: byEquality && (t.IsFloat() || t.Layout == types.LayoutBytes && expr.KeyType(t, types.Text) == nil), values: w.newDictionary(t)}
}

// expect is told of all dictionaries once they are complete, if they ever are.
func (u *unifier) expect(dictionaries []*dictionary) {
	if !slices.ContainsFunc(dictionaries, func(d *dictionary) bool { return len(d.values) > 0 }) {
		u.shared = dictionaries[0].size()
	} else if first := dictionaries[0]; !u.byEquality && first.isExact() {
		u.values, u.adopted = first, true
	}
}

func (u *unifier) translate(from *dictionary, ids []uint32) idColumn {
	if u.shared > 0 {
		return idColumn{ids, u.shared}
	}
	if u.adopted && from == u.values {
		return idColumn{ids, from.size()}
	}
	if from != u.from {
		u.from = from
		clear(u.known)
	}
	u.known = grown(u.w, u.known, from.size(), unknownID)
	var fresh, found [batchSize]uint32
	values := u.buffer[:0]
	for _, id := range ids {
		if u.known[id] == unknownID {
			// nullID stands in until the value is interned, so that it is listed once.
			fresh[len(values)], u.known[id] = id, nullID
			values = append(values, u.canonical(from.value(id)))
		}
	}
	u.values.internAll(found[:], values)
	for i, id := range fresh[:len(values)] {
		u.known[id] = found[i]
	}
	results := sized(&u.results, len(ids))
	for i, id := range ids {
		results[i] = u.known[id]
	}
	u.buffer = values
	return idColumn{results, u.values.size()}
}

// areAligned reports whether dictionaries give each value the same id, and no two
// equal values different ones.
func (u *unifier) areAligned(dictionaries []*dictionary) bool {
	first := dictionaries[0]
	if len(first.values) > 0 && first.lattice.count > 0 ||
		slices.ContainsFunc(dictionaries[1:], func(d *dictionary) bool { return !slices.EqualFunc(d.values, first.values, types.Value.Identical) }) {
		return false
	}
	if !u.byEquality && first.isExact() {
		return true
	}
	distinct := u.w.newDictionary(u.values.kind)
	for _, v := range first.values {
		distinct.intern(u.canonical(v))
	}
	return len(distinct.values) == len(first.values)
}

func (u *unifier) canonical(v types.Value) types.Value {
	switch t := u.values.kind; {
	case !u.byEquality || v.IsNull():
		return v
	case t.IsFloat():
		return types.NewInt(orderKey(v.Float()))
	default:
		return types.NewBytes(t.AppendKey(nil, v))
	}
}

// orderKey numbers the floats in SQL's order, in which 0 equals -0, and NaN itself.
func orderKey(f float64) int64 {
	if math.IsNaN(f) {
		return math.MaxInt64
	}
	return column.FloatKey(f + 0)
}
