package bolt

import (
	"os"

	"golang.org/x/sys/unix"
)

// bbolt advises the kernel that its mapping is read at random. That suits a look-up, but
// makes a cold scan wait for the disk once for each 4 kB. So readers ask for what they are
// about to need: the whole of a large value, and what follows a run of adjacent values.
const (
	maxRunGap     = 32 << 10 // branch nodes and small values lie between those of a run
	minRunValues  = 4
	minRunBytes   = 32 << 10
	maxReadAhead  = 2 << 20
	maxAdviceSize = 128 << 10 // Linux may ignore what one call asks for beyond this
)

var systemPageSize = os.Getpagesize()

// readAhead tracks one reader's run of values that ascend in the file.
type readAhead struct {
	start, end int // of the run
	values     int
	advised    int // where what has been asked for ends
}

// readWhole is called before all of a value is read for the first time.
func (r *readAhead) readWhole(m mapping, value []byte) {
	if offset, ok := m.offsetOf(value); ok {
		m.willNeed(r.advance(offset, offset+len(value), len(value) > filePageSize))
	}
}

// follow is readWhole for a value that is probably in memory unless it is part of a scan.
func (r *readAhead) follow(m mapping, value []byte) {
	if offset, ok := m.offsetOf(value); ok {
		m.willNeed(r.advance(offset, offset+len(value), false))
	}
}

// advance records a read, and returns the range to ask for, which may be empty. The window
// is as long as the run, so at most half of what is fetched is wasted. It moves on when half
// of it has been read, so that the disk stays ahead.
func (r *readAhead) advance(start, end int, whole bool) (from, to int) {
	if start < r.end || start > r.end+maxRunGap {
		*r = readAhead{start: start}
	}
	r.end = end
	r.values++
	window := 0
	if r.values >= minRunValues && end-r.start >= minRunBytes {
		window = min(end-r.start, maxReadAhead)
	}
	if window == 0 && !whole || r.advised >= end+window/2 {
		return 0, 0
	}
	from, r.advised = max(r.advised, start), end+window
	return from, r.advised
}

// willNeed starts reading a range of the file, without waiting for it.
func (m mapping) willNeed(from, to int) {
	if to = min(to, len(m)); from >= to {
		return
	}
	for pages := m.systemPages(from, to); len(pages) > 0; {
		size := min(len(pages), maxAdviceSize)
		_ = unix.Madvise(pages[:size], unix.MADV_WILLNEED) // only a hint
		pages = pages[size:]
	}
}

// systemPages returns a range with its start aligned as system calls need.
func (m mapping) systemPages(from, to int) []byte { return m[from-from%systemPageSize : to] }
