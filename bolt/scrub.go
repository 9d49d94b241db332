package bolt

import (
	"context"
	"time"
)

// The scrubber verifies again the pages that the two caches trust, and removes those that
// fail. The next read of such a page then verifies it, and reports the damage.
//
// It needs to know nothing of buckets or commits: a page whose space has been reused fails
// like a damaged one, and removing its entry does no harm. It reads nothing from disk
// either. A page that the kernel has evicted is removed too, to be verified when it returns.
//
// A pass takes a second, or longer if more than 64 MB are trusted.
const (
	scrubPeriod    = 100 * time.Millisecond
	scrubStepSlots = 2*refSlots/10 + 1
	scrubStepBytes = 64 << 20 / 10
)

type scrubber struct {
	db *DB
	// next counts the slots of the checksum cache, and then those of the address cache.
	next     int
	resident []byte // scratch for isResident
}

func (db *DB) runScrubber() {
	ticker := time.NewTicker(scrubPeriod)
	defer ticker.Stop()
	for s := (scrubber{db: db}); ; {
		select {
		case <-ticker.C:
			_ = s.step() // fails only if the store is closed
		case <-db.closing:
			return
		}
	}
}

// scrubAll makes a whole pass without pausing.
func (db *DB) scrubAll(ctx context.Context) error {
	for s := (scrubber{db: db}); ctx.Err() == nil; {
		if err := s.step(); err != nil || s.next == 0 {
			return err
		}
	}
	return context.Cause(ctx)
}

// step scrubs the next slots. It stops at the end of a pass.
func (s *scrubber) step() error {
	snapshot, err := s.db.Snapshot() // keeps the mapping in place
	if err != nil {
		return err
	}
	defer snapshot.Close()
	bytes := 0
	for end := min(s.next+scrubStepSlots, 2*refSlots); s.next < end && bytes < scrubStepBytes; s.next++ {
		if s.next < refSlots {
			bytes += s.scrub(snapshot.mapping, &s.db.verified.slots[s.next])
		} else if slot := &s.db.addresses.slots[s.next-refSlots]; !s.covered(slot) {
			bytes += s.scrub(snapshot.mapping, slot)
		}
	}
	s.next %= 2 * refSlots
	return nil
}

// covered reports whether a slot of the address cache is empty, or has a page that is
// scrubbed through the checksum cache.
func (s *scrubber) covered(slot *refSlot) bool {
	ref := slot.ref.Load()
	return ref == 0 || s.db.verified.slot(pageRef(ref)).ref.Load() == ref
}

// scrub empties a slot unless its page is intact, and returns the work done, in bytes.
func (s *scrubber) scrub(m mapping, slot *refSlot) int {
	ref := pageRef(slot.ref.Load())
	if ref == 0 {
		return 0
	}
	start, end := ref.bounds()
	if start -= pageKeySize + checksumSize; end <= len(m) && !s.intact(m, start, end) { // beyond m, it is newer than this step
		slot.ref.CompareAndSwap(uint64(ref), 0)
	}
	return max(end-start, filePageSize)
}

// intact verifies a page's key and stored value, which bbolt keeps side by side.
func (s *scrubber) intact(m mapping, start, end int) bool {
	var fault error
	defer recoverCorruption(trapFaults(), &fault)
	return isResident(m.systemPages(start, end), &s.resident) && checksumOK(m[start:][:pageKeySize], m[start+pageKeySize:end])
}
