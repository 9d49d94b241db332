package btree

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// patch is a block on its way to a few changes. It keeps its bounds and its prefix,
// so the entries between the changes are copied as runs of bytes.
type patch struct {
	block
	old    *block
	copied int   // the entries of old that have been dealt with
	added  []int // the positions of the new entries

	pair [2]Entry
}

// apply takes from the queues all that belongs in old. It reports false, having
// taken none, if that needs more than a patch or is an error.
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
	if p.size() > blockSize || len(p.data)+p.len()*len(p.prefix) < leastFill || unique && p.hasDuplicate() {
		return false
	}
	*removed, *added = out, in
	return true
}

func (p *patch) change(entry Entry, adds bool) bool {
	rest, shares := bytes.CutPrefix(entry, p.prefix)
	at := p.old.search(entry)
	if !shares || at < p.copied || p.size() > 2*blockSize {
		return false
	}
	if p.copyUpTo(at); adds {
		p.added, p.data = append(p.added, p.len()), append(p.data, rest...)
		p.ends = binary.LittleEndian.AppendUint16(p.ends, uint16(len(p.data)))
		return true
	}
	p.copied++
	return at < p.old.len() && bytes.Equal(p.old.rest(at), rest)
}

func (p *patch) copyUpTo(end int) {
	start := p.old.start(p.copied)
	shift := uint16(len(p.data)) - start
	p.data = append(p.data, p.old.data[start:p.old.start(end)]...)
	for ; p.copied < end; p.copied++ {
		p.ends = binary.LittleEndian.AppendUint16(p.ends, p.old.start(p.copied+1)+shift)
	}
}

func (p *patch) size() int {
	return blockHeaderSize + len(p.low) + len(p.high) + len(p.prefix) + len(p.ends) + len(p.data)
}

func (p *patch) hasDuplicate() bool {
	followsItsLike := func(i int) bool {
		if i == 0 || i == p.len() {
			return false
		}
		p.pair = [2]Entry{p.appendEntry(p.pair[0][:0], i-1), p.appendEntry(p.pair[1][:0], i)}
		return p.pair[1].clashes(p.pair[0])
	}
	return slices.ContainsFunc(p.added, func(i int) bool { return followsItsLike(i) || followsItsLike(i+1) })
}

// encode makes in buffer the stored form.
func (p *patch) encode(buffer []byte) []byte {
	return append(append(appendHead(buffer[:0], p.low, p.prefix, p.len()), p.ends...), p.data...)
}
