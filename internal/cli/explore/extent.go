package explore

import (
	"context"
	"fmt"
)

// interval is from its first element to its second.
type interval [2]float64

func (i interval) width() float64 { return i[1] - i[0] }

func (i interval) within(low, high float64) bool { return low <= i[0] && i[1] <= high }

// extent is where a scalar's values lie. Both intervals are zero if it has none.
type extent struct {
	all  interval
	bulk interval // without long, thin tails, which would leave most of a chart empty
}

// firstView leaves out only such strays as would shrink the rest of a map to a speck.
func (e extent) firstView() interval {
	const maxShrinking = 8
	if e.all.width() > maxShrinking*e.bulk.width() {
		return e.bulk
	}
	return e.all
}

const (
	tailShare      = 0.003 // of the rows, at each end
	minTailWidth   = 0.2   // of the bulk's width; a shorter tail is kept
	searchBuckets  = 1000
	searchPasses   = 4
	minBulkBuckets = 50 // a bulk that spans this many buckets has been found precisely enough
)

// measure finds the bulk by counting in ever finer buckets, since percentiles would need a sort.
func (t *table) measure(ctx context.Context, s scalar) (e extent, err error) {
	from := t.from(s.drawable())
	_, err = t.query(ctx, fmt.Sprintf("SELECT %s, %s%s", s.number("min("+s.sql+")"), s.number("max("+s.sql+")"), from),
		func(r row) { e.all = interval{r.float(0), r.float(1)} })
	e.bulk = e.all

	search := e.all
	for pass := 0; err == nil && pass < searchPasses && search.width() > searchBuckets*s.unit()/minBulkBuckets; pass++ {
		counts := make([]int, searchBuckets)
		_, err = t.query(ctx, fmt.Sprintf("SELECT %s, count(*)%s\nGROUP BY 1", bucket(s.number(s.sql), search, searchBuckets), from),
			func(r row) { counts[bucketIndex(r.int(0), searchBuckets)] += r.int(1) })
		first, last := trimTails(counts)
		step := search.width() / searchBuckets
		search = interval{search[0] + float64(first)*step, search[0] + float64(last+1)*step}
		if last-first >= minBulkBuckets || first < last && step <= s.unit() {
			if search[0]-e.all[0] > minTailWidth*search.width() {
				e.bulk[0] = search[0]
			}
			if e.all[1]-search[1] > minTailWidth*search.width() {
				e.bulk[1] = search[1]
			}
			break
		}
	}
	return e, err
}

// trimTails returns the first and last bucket that lie in neither tail.
func trimTails(counts []int) (first, last int) {
	total := 0
	for _, n := range counts {
		total += n
	}
	tail := int(tailShare * float64(total))
	last = len(counts) - 1
	for passed := counts[first]; passed <= tail && first < last; passed += counts[first] {
		first++
	}
	for passed := counts[last]; passed <= tail && first < last; passed += counts[last] {
		last--
	}
	return first, last
}

// bucket is the SQL that cuts an interval into equal parts.
func bucket(sql string, over interval, parts int) string {
	return fmt.Sprintf("width_bucket(%s, %s, %s, %d)", sql, formatNumber(over[0]), formatNumber(over[1]), parts)
}

// bucketIndex counts from 0, and puts what lies outside into the nearest part.
func bucketIndex(bucket, parts int) int { return min(max(bucket, 1), parts) - 1 }
