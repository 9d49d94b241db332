package bolt

import (
	"bytes"

	"go.etcd.io/bbolt"
)

// mergeCursor iterates over one part of a bucket: the file's values, under the overlay's.
// Each move returns a key and its stored value, which the caller must verify, or nil at the
// end. It may panic on corruption.
type mergeCursor struct {
	file    *bbolt.Cursor // nil if the file has nothing
	changes *bucketChanges
	part    part

	// The first value of each that the cursor has not passed.
	fileKey, fileValue []byte
	changed            entry

	backward, onChange bool
}

func (b *bucketState) mergeCursor(p part) mergeCursor {
	c := mergeCursor{changes: b.changes, part: p}
	if stored := b.part(p); stored != nil {
		c.file = stored.Cursor()
	}
	return c
}

// seek moves to the first key that is not less than from.
func (c *mergeCursor) seek(from []byte) (key, stored []byte) {
	if c.backward = false; c.file != nil {
		c.fileKey, c.fileValue = c.file.Seek(from)
	}
	c.findChange(from, true)
	return c.settle()
}

// seekBefore moves to the last key that is less than limit, or to the last of all if that is nil.
func (c *mergeCursor) seekBefore(limit []byte) (key, stored []byte) {
	if c.backward, c.fileKey = true, nil; c.file != nil {
		if limit != nil {
			c.fileKey, _ = c.file.Seek(limit)
		}
		if c.fileKey == nil {
			c.fileKey, c.fileValue = c.file.Last()
		} else {
			c.stepFile()
		}
	}
	c.findChange(limit, false)
	return c.settle()
}

// next moves on from the current key.
func (c *mergeCursor) next(current []byte) (key, stored []byte) {
	if c.backward {
		c.seek(current)
	}
	return c.step()
}

// prev moves back from the current key.
func (c *mergeCursor) prev(current []byte) (key, stored []byte) {
	if !c.backward && c.changes.has(c.part) {
		return c.seekBefore(current)
	}
	c.backward = true
	return c.step()
}

func (c *mergeCursor) step() (key, stored []byte) {
	if c.onChange {
		c.findChange(c.changed.key(), false)
	} else {
		c.stepFile()
	}
	return c.settle()
}

func (c *mergeCursor) stepFile() {
	if c.backward {
		c.fileKey, c.fileValue = c.file.Prev()
	} else {
		c.fileKey, c.fileValue = c.file.Next()
	}
}

// findChange finds the first change beyond a key, or at it.
func (c *mergeCursor) findChange(from []byte, inclusive bool) {
	c.changed = entry{}
	if found := c.changes.neighbour(c.part, from, c.backward, inclusive); found != nil {
		c.changed = found.entry
	}
}

// settle chooses between the two candidates, and passes deletions.
func (c *mergeCursor) settle() (key, stored []byte) {
	for c.onChange = false; c.changed.sealed != nil; c.findChange(c.changed.key(), false) {
		if c.fileKey != nil {
			order := bytes.Compare(c.fileKey, c.changed.key())
			if order == 0 {
				c.stepFile()
			} else if (order > 0) == c.backward || !checksumOK(c.fileKey, c.fileValue) { // a corrupt key may belong first
				break
			}
		}
		if !c.changed.deletes() {
			c.onChange = true
			return c.changed.key(), c.changed.stored()
		}
	}
	return c.fileKey, c.fileValue
}
