package batch

import (
	"math"
	"slices"
)

// maxLeaderRanks bounds a worker's memory. All rows of further partitions are kept.
const maxLeaderRanks = 1 << 21

// partitionLeaders has the best ranks that one worker has met in each partition. It takes
// equal keys that are not identical for two partitions, which only keeps more rows.
type partitionLeaders struct {
	count   int
	keys    []checkedCoder
	columns []idColumn
	tuples  *tuples
	ranks   []int64  // count for each partition, as a heap with the worst first
	numbers []uint32 // the partition of each of a topFilter's rows
}

func (w *worker) newPartitionLeaders(top Top) *partitionLeaders {
	p := &partitionLeaders{count: top.Count, columns: make([]idColumn, len(top.Partition))}
	for _, key := range top.Partition {
		p.keys = append(p.keys, w.checkedCoder(key))
	}
	p.tuples = tuplesOf(w, p.keys)
	return p
}

// of returns the number of each row's partition.
func (p *partitionLeaders) of(w *worker, rows []uint16) []uint32 {
	for i, key := range p.keys {
		p.columns[i] = key.column(rows)
	}
	numbers := p.tuples.number(p.columns)
	p.ranks = grown(w, p.ranks, min(numbers.size, maxLeaderRanks/p.count)*p.count, math.MaxInt64)
	return numbers.ids
}

// worst returns the greatest rank that is wanted in a partition.
func (p *partitionLeaders) worst(partition uint32) int64 {
	if at := int(partition) * p.count; at < len(p.ranks) {
		return p.ranks[at]
	}
	return math.MaxInt64
}

// add puts a rank in the place of its partition's worst.
func (p *partitionLeaders) add(partition uint32, rank int64) {
	start := int(partition) * p.count
	if start >= len(p.ranks) {
		return
	}
	heap, at := p.ranks[start:start+p.count], 0
	for child := 1; child < len(heap); at, child = child, 2*child+1 {
		if child+1 < len(heap) && heap[child+1] > heap[child] {
			child++
		}
		if heap[child] <= rank {
			break
		}
		heap[at] = heap[child]
	}
	heap[at] = rank
}

func (t *topFilter) keepLeadersOfPartitions(s selection) {
	p := t.partitions
	if slices.ContainsFunc(p.keys, func(key checkedCoder) bool { return len(key.dictionary().values) > maxLeaderRanks/2 }) {
		return
	}
	t.rows, t.found, p.numbers = t.rows[:0], t.found[:0], p.numbers[:0]
	for rows := range s.batches(&t.batch) {
		v, partitions := t.key.numbers(rows), p.of(t.w, rows)
		if t.w.failure() != nil {
			return
		}
		for i, partition := range partitions {
			if rank := t.rank(v.words[i], v.nulls != nil && v.nulls[i]); rank <= p.worst(partition) {
				p.add(partition, rank)
				t.rows, t.found, p.numbers = append(t.rows, rows[i]), append(t.found, rank), append(p.numbers, partition)
			}
		}
	}
	clear(s.mask)
	for i, row := range t.rows {
		s.mask[row>>6] |= uint64(bit(t.found[i] <= p.worst(p.numbers[i]))) << (row & 63)
	}
}
