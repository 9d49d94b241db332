package kernel

import "unsafe"

// Series is a float64 key and a float64 value for each of some rows.
type Series struct{ Keys, Values []byte }

// Side is the rows of a Series on one side of a cut.
type Side struct {
	Rows int
	Sum  float64
}

// SumAround splits a series at cut as SplitAt does, and sums each side as SumFloat64
// does. It prefetches next as it goes.
func SumAround(s, next Series, cut float64) (below, rest Side) {
	rows := len(s.Keys) / 8
	values, nextKeys, nextValues := s.Values[:8*rows:len(s.Values)], unsafe.SliceData(next.Keys), unsafe.SliceData(next.Values)
	switch {
	case useAVX512 && rows > 0:
		below.Rows, below.Sum, rest.Sum = sumAroundAVX512(&s.Keys[0], &values[0], rows, cut, nextKeys, nextValues)
	case useAVX2 && rows > 0:
		below.Rows, below.Sum, rest.Sum = sumAroundAVX2(&s.Keys[0], &values[0], rows, cut, nextKeys, nextValues)
	default:
		var room [2][16]uint64
		mask, lower := Mask(room[0][:]).Filled(rows), Mask(room[1][:]).Filled(rows)
		SplitAt(lower, mask, Columns{Data: s.Keys, Rows: rows}, cut)
		below.Rows, below.Sum, rest.Sum = lower.Count(), SumFloat64(values, lower), SumFloat64(values, mask)
	}
	rest.Rows = rows - below.Rows
	return below, rest
}
