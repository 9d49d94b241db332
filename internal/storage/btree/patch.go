package btree

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// patch is the fast path for a few changes to one block. It keeps the block's bounds
// and prefix, so the entries between the changes are copied as byte ranges.
type patch struct {
	block
	old    *block
	copied int   // the entries of old that have been dealt with
	added  []int // the positions of the new entries

	pair [2]Entry
}

// apply consumes all queued entries that belong in old. It reports false, and
// consumes none, if they need a full rewrite or would cause an error.
func (p *patch) apply(old *block, removed, added *queue, unique bool) bool {
	p.block = block{old.low, old.high, old.prefix, p.ends[:0], p.data[:0]}
	p.old, p.copied, p.added = old, 0, p.added[:0]
	out, in := *removed, *added
	for {
		from := earlier(&out, &in)
		entry := from.upTo(old.high)
		if entry == nil {
			break
		}
		if !p.change(entry, from == &in) {
			return false
		}
	}
	p.copyUpTo(old.len())
	if p.size() > blockSize || len(p.data)+p.len()*len(p.prefix) < minFill || unique && p.hasDuplicate() {
		return false
	}
	*removed, *added = out, in
	return true
}

func (p *patch) change(entry Entry, adds bool) bool {
	suffix, shares := bytes.CutPrefix(entry, p.prefix)
	at := p.old.search(entry)
	if !shares || at < p.copied || p.size() > 2*blockSize {
		return false
	}
	if p.copyUpTo(at); adds {
		p.added, p.data = append(p.added, p.len()), append(p.data, suffix...)
		p.ends = binary.LittleEndian.AppendUint16(p.ends, uint16(len(p.data)))
		return true
	}
	p.copied++
	return at < p.old.len() && bytes.Equal(p.old.suffix(at), suffix)
}

func (p *patch) copyUpTo(end int) {
	start := p.old.start(p.copied)
	shift := uint16(len(p.data)) - start
	p.data = append(p.data, p.old.data[start:p.old.start(end)]...)
	first := len(p.ends)
	p.ends, p.copied = append(p.ends, p.old.ends[2*p.copied:2*end]...), end
	for ends := p.ends[first:]; shift != 0 && len(ends) >= 2; ends = ends[2:] {
		binary.LittleEndian.PutUint16(ends, binary.LittleEndian.Uint16(ends)+shift)
	}
}

func (p *patch) size() int {
	return blockHeaderSize + len(p.low) + len(p.high) + len(p.prefix) + len(p.ends) + len(p.data)
}

func (p *patch) hasDuplicate() bool {
	duplicatesPrevious := func(i int) bool {
		if i == 0 || i == p.len() {
			return false
		}
		p.pair = [2]Entry{p.appendEntry(p.pair[0][:0], i-1), p.appendEntry(p.pair[1][:0], i)}
		return p.pair[1].duplicates(p.pair[0])
	}
	return slices.ContainsFunc(p.added, func(i int) bool { return duplicatesPrevious(i) || duplicatesPrevious(i+1) })
}

// encode returns the stored form, reusing buffer.
func (p *patch) encode(buffer []byte) []byte {
	return append(append(appendHead(buffer[:0], p.low, p.prefix, p.len()), p.ends...), p.data...)
}
