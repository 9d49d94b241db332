package table

import (
	"context"
	"errors"
	"unsafe"

	"pgmosaic/internal/sys/memory"
)

// heldMemory returns the owner of the transaction's writes.
func (tx *Tx) heldMemory() *memory.Owner {
	if tx.held == nil {
		tx.held = tx.store.memory.NewOwner()
	}
	return tx.held
}

// freeMemory frees the writes once nothing can read them. Snapshots may outlast their transaction.
func (tx *Tx) freeMemory() {
	if tx.ended && tx.openSnapshots == 0 && tx.held != nil {
		tx.held.Close()
		tx.held = nil
	}
}

// chargeLocks charges for what others consult, and so cannot spill: the locks taken so far, and
// the moves of updated rows, of which the commit makes a copy.
func (tx *Tx) chargeLocks(ctx context.Context) error {
	if tx.ended || tx.locks == nil {
		return nil
	}
	bytes := tx.locks.Memory()
	for _, w := range tx.tables {
		bytes += 2 * int64(len(w.updates.earlier)) * int64(unsafe.Sizeof(move{}))
	}
	tx.lockMemory.Owner = tx.heldMemory()
	return tx.lockMemory.Charge(ctx, int(bytes-tx.lockMemory.Held()))
}

// pageCopies is about how many times over a patch's pages are held: in the overlay, and again
// by their checkpoint.
const pageCopies = 2

// maxPatch returns the most bytes of pages that a commit may change in one table. Past that the
// table is written anew, which costs what it holds but takes little memory.
func (c *commit) maxPatch() int64 { return c.store.memory.Stats().Limit / 3 / pageCopies }

// patchMeter charges for the pages of a staged patch, which cannot spill. They are counted as
// they come, since a few rows with scattered keys can change every page of an index.
type patchMeter struct {
	ctx        context.Context
	commit     *commit
	bytes      int64
	overflowed bool
}

var errPatchTooLarge = errors.New("the changed pages do not fit in memory")

func (m *patchMeter) charge(bytes int) error {
	c := m.commit
	if m.overflowed = m.overflowed || m.bytes+int64(bytes) > c.maxPatch(); m.overflowed {
		return errPatchTooLarge
	}
	c.pages.Owner = c.heldMemory()
	err := c.pages.Charge(m.ctx, pageCopies*bytes)
	if err == nil {
		m.bytes += int64(bytes)
	}
	return err
}

// copyHeap moves the stored rows to a new bucket. They keep their ids, which others may hold.
func (u *update) copyHeap() error {
	from, err := openBucket(u.file, heapBucket(u.oid))
	if err != nil {
		return err
	}
	to, err := u.file.ReplaceBucket(heapBucket(u.oid))
	if err != nil {
		return err
	}
	return to.CopyFrom(from)
}
