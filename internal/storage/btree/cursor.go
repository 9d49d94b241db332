package btree

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

	"pgmosaic/bolt"
)

// Cursor is an Iterator over a stored index. It can be reused for many ranges.
type Cursor struct {
	bucket *bolt.Bucket
	blocks *bolt.Cursor
	block  block // high is nil until one is loaded

	bounds     Range
	started    bool
	start, end int // the entries of block that are in bounds and not yet returned
	entry      Entry
}

// NewCursor returns a cursor over an empty range of the index in b.
func NewCursor(b *bolt.Bucket) *Cursor { return &Cursor{bucket: b, blocks: b.Cursor()} }

// Scan positions the cursor on a range and returns it. It retains the range's
// bounds. It is cheapest when the range starts near the previous one.
func (c *Cursor) Scan(r Range) Iterator {
	c.bounds, c.started = r, false
	return c
}

// Next implements Iterator.
func (c *Cursor) Next() (Entry, error) {
	for !c.started || c.start >= c.end {
		if more, err := c.advance(); !more || err != nil {
			return nil, err
		}
		c.started, c.start, c.end = true, c.block.search(c.bounds.Lo), c.block.search(c.bounds.Hi)
	}
	i := c.start
	if c.bounds.Descending {
		c.end--
		i = c.end
	} else {
		c.start++
	}
	c.entry = c.block.appendEntry(c.entry[:0], i)
	return c.entry, nil
}

// advance moves to the next block that may hold entries of the range.
func (c *Cursor) advance() (more bool, err error) {
	r := c.bounds
	switch {
	case bytes.Compare(r.Lo, r.Hi) >= 0:
		return false, nil
	case !c.started && r.Descending:
		return true, c.seekBlock(r.Hi)
	case !c.started:
		return true, c.seekBlock(r.Lo)
	case r.Descending && bytes.Compare(c.block.low, r.Lo) >= 0 && len(c.block.low) > 0:
		return true, c.previousBlock()
	case !r.Descending && bytes.Compare(c.block.high, r.Hi) < 0:
		return true, c.nextBlock()
	default:
		return false, nil
	}
}

// seekBlock loads the block in which target belongs.
func (c *Cursor) seekBlock(target []byte) error {
	holds := func() bool {
		return c.block.high != nil && bytes.Compare(target, c.block.high) <= 0 &&
			(len(c.block.low) == 0 || bytes.Compare(c.block.low, target) < 0)
	}
	if holds() {
		return nil
	}
	return c.load(c.blocks.Seek(target), holds)
}

func (c *Cursor) nextBlock() error {
	high := c.block.high
	return c.load(c.blocks.Next(), func() bool { return bytes.Equal(c.block.low, high) })
}

func (c *Cursor) previousBlock() error {
	low := c.block.low
	return c.load(c.blocks.Prev(), func() bool { return bytes.Equal(c.block.high, low) })
}

func (c *Cursor) load(found bool, expected func() bool) (err error) {
	if !found {
		c.block = block{}
		return cmp.Or(c.blocks.Err(), errMalformed)
	}
	c.bucket.CountRead()
	if c.block, err = parseBlock(c.blocks.Key(), c.blocks.Value()); err != nil || !expected() {
		c.block = block{}
		return errMalformed
	}
	return nil
}

// Check verifies that the index in b holds exactly some sorted entries, each
// within the bounds of its block.
func Check(ctx context.Context, b *bolt.Bucket, entries Iterator) error {
	c := NewCursor(b)
	c.Scan(Everything())
	for {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		want, err := entries.Next()
		if err != nil {
			return err
		}
		got, err := c.Next()
		switch {
		case err != nil:
			return err
		case got == nil && want == nil:
			return nil
		case got == nil || want != nil && bytes.Compare(got, want) > 0:
			return fmt.Errorf("%w: row %d has no entry", bolt.ErrCorrupt, want.ID())
		case want == nil || !bytes.Equal(got, want):
			return fmt.Errorf("%w: there is a stray entry for row %d", bolt.ErrCorrupt, got.ID())
		case bytes.Compare(got, c.block.low) <= 0 || bytes.Compare(got, c.block.high) > 0:
			return errMalformed
		}
	}
}
