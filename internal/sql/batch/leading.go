package batch

import "math"

// Leading returns, in rising order, the groups that may be among the first by an aggregate
// that IsFlat, whose type HasRanks and is not numeric.
func (g *Groups) Leading(aggregate int, top Top) ([]uint32, error) {
	w, l := g.merged.w, leaders{Top: top}
	ranks := grown[int64](w, nil, g.Len(), 0)
	worst := int64(math.MaxInt64)
	var better []int64
	for group := range ranks {
		v, err := g.Result(group, aggregate)
		if err != nil {
			return nil, err
		}
		if ranks[group] = l.rank(v.Int(), v.IsNull()); ranks[group] < worst {
			if better = append(better, ranks[group]); len(better) >= top.Count {
				worst, better = l.add(better), better[:0]
			}
		}
	}
	if len(l.ranks)+len(better) >= top.Count {
		worst = l.add(better)
	}
	var leading []uint32
	for group, rank := range ranks {
		if rank <= worst {
			leading = appended(w, leading, uint32(group))
		}
	}
	return leading, w.failure()
}
