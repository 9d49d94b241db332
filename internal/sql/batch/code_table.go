package batch

import (
	"math"
	"math/bits"

	"pgmosaic/internal/storage/column"
)

// codeTable gives an id for the codes of one chunk with a single load. An entry covers
// 2^shift codes, and is unknownID if they may differ.
type codeTable struct {
	shift   uint
	entries []uint32
}

// maxCodeEntries keeps a table in the second-level cache, and quick to fill for each chunk.
const maxCodeEntries = 1 << 15

// entriesPerStep is how fine a table should be, so that few rows meet an entry that a
// step starts in. Below minEntriesPerStep it is not worth having.
const entriesPerStep, minEntriesPerStep = 256, 24

// fill makes the table of a step function, or reports false if that would not pay for so many rows.
func (t *codeTable) fill(w *worker, steps *stepTable, h *column.Header, null uint32, rows int) bool {
	f := steps.function
	first, last := f.Find(h.Base), f.Find(h.Key(h.Top))
	codeAt := func(step int) uint64 { return (uint64(f[step].Start-h.Base)-1)/h.Factor + 1 } // the first of a later step
	wanted := min(entriesPerStep*(last-first+1), maxCodeEntries, 2*rows)
	if t.shift = uint(bits.Len64(h.Top / uint64(wanted))); h.Top == math.MaxUint64 {
		return false
	}
	// A stray value leaves most entries unused, and most rows among those of the inner steps.
	if inner := last - first - 1; t.shift > 0 && inner > 0 {
		quarter := inner / 4
		if (codeAt(last-quarter)-codeAt(first+1+quarter))>>t.shift < uint64(minEntriesPerStep*(inner-2*quarter)) && inner > 4 {
			return false
		}
	}
	count := int((h.Top+1)>>t.shift) + 1
	entries := withRoom(w, t.entries[:0], count)[:count]
	at, within := uint64(0), uint64(1)<<t.shift-1
	for step := first; step <= last; step++ {
		end, id := h.Top+1, steps.ids[step]
		if step < last {
			end = codeAt(step + 1)
		}
		if at < end>>t.shift {
			fill(entries[at:end>>t.shift], id)
			at = end >> t.shift
		}
		if end&within != 0 && at == end>>t.shift {
			if entries[at] = unknownID; step == last && h.Nulls == 0 {
				entries[at] = id
			}
			at++
		}
	}
	if at < uint64(len(entries)) {
		entries[at] = null
	}
	t.entries = entries
	return true
}
