package table

import (
	"context"
	"unsafe"

	"pgmosaic/internal/memory"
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

// pageCopies is about how many times over a commit that is not staged holds its rows: as
// changed pages, and again in bbolt.
const pageCopies = 2

// isOversized reports whether a table's changed pages would take more than a third of the memory
// budget. The table is then written anew, which costs what it holds but takes little memory.
func (c *commit) isOversized(t *tableCommit) bool {
	return pageCopies*t.log.Memory() > c.store.memory.Stats().Limit/3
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

// chargePages charges for the pages of a staged patch, which cannot spill.
func (c *commit) chargePages(ctx context.Context, t *tableCommit) error {
	c.pages.Owner = c.heldMemory()
	return c.pages.Charge(ctx, int(pageCopies*t.log.Memory()))
}
