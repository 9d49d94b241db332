package heap

import (
	"encoding/binary"
	"sort"

	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/storage/row"
)

// runs maps the positions of a group's rows to their ids. For each run of consecutive
// ids it has the first, as a little-endian uint64, and its position, as a uint32.
type runs []byte

const runSize = 12

func (r runs) len() int { return len(r) / runSize }

func (r runs) id(i int) row.ID { return row.ID(binary.LittleEndian.Uint64(r[i*runSize:])) }

func (r runs) position(i int) int { return int(binary.LittleEndian.Uint32(r[i*runSize+8:])) }

// idRuns gathers ascending ids into runs.
type idRuns struct {
	data  runs
	count int
	last  row.ID
}

func (r *idRuns) add(id row.ID) {
	if r.count == 0 || id != r.last+1 {
		r.data = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(r.data, uint64(id)), uint32(r.count))
	}
	r.count, r.last = r.count+1, id
}

// idWalk gives the id of each position in turn.
type idWalk struct {
	runs     runs // those not yet begun
	position int
	id       row.ID
}

func (w *idWalk) next() row.ID {
	if w.id++; len(w.runs) > 0 && w.runs.position(0) == w.position {
		w.id, w.runs = w.runs.id(0), w.runs[runSize:]
	}
	w.position++
	return w.id
}

// Position returns where the row with an id is, or was before it was deleted.
func (g *Group) Position(id row.ID) (int, bool) {
	i := sort.Search(g.runs.len(), func(i int) bool { return g.runs.id(i) > id }) - 1
	if i < 0 {
		return 0, false
	}
	end := g.Rows
	if i+1 < g.runs.len() {
		end = min(end, g.runs.position(i+1))
	}
	position := row.ID(g.runs.position(i)) + id - g.runs.id(i)
	return int(position), position < row.ID(end)
}

// ID returns the id of the row at a position.
func (g *Group) ID(position int) row.ID {
	i := sort.Search(g.runs.len(), func(i int) bool { return g.runs.position(i) > position }) - 1
	return g.runs.id(i) + row.ID(position-g.runs.position(i))
}

// spans reports whether id lies between the group's first and last.
func (g *Group) spans(id row.ID) bool { return len(g.runs) > 0 && g.firstID <= id && id <= g.lastID }

// LastID returns the greatest id of the group.
func (g *Group) LastID() row.ID { return g.lastID }

// AddIDs puts in a set the ids of the rows at some positions.
func (g *Group) AddIDs(set *indexes.RowSet, positions kernel.Mask) {
	for i := range g.runs.len() {
		first, end := g.runs.position(i), g.Rows
		if i+1 < g.runs.len() {
			end = min(end, g.runs.position(i+1))
		}
		for at := first; at < end; {
			count := min(64-at%64, end-at)
			set.Add(g.runs.id(i)+row.ID(at-first), positions[at/64]>>(at%64)&(1<<count-1))
			at += count
		}
	}
}
