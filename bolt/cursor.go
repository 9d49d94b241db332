package bolt

import (
	"bytes"

	"go.etcd.io/bbolt"
)

// Cursor iterates over a bucket's keys in order. Each move reports whether it found
// a key. After a false result, check Err, and reposition with Seek or Last.
//
// In a Tx, Seek and Last flush the buffered writes and so see them, while Next and
// Prev do not see later ones. Such a flush invalidates the position of the bucket's
// other cursors.
type Cursor struct {
	bucket     *bucketState
	mapping    mapping
	ahead      readAhead
	inner      *bbolt.Cursor
	key, value []byte
	err        error
}

// Cursor returns an unpositioned cursor.
func (b *Bucket) Cursor() *Cursor {
	return &Cursor{bucket: b.bucketState, mapping: b.mapping, err: b.unusable}
}

// Seek moves to the first key that is not less than key.
func (c *Cursor) Seek(key []byte) bool {
	defer recoverCorruption(trapFaults(), &c.err)
	return c.restart() && c.setPosition(c.inner.Seek(key))
}

// Last moves to the greatest key.
func (c *Cursor) Last() bool {
	defer recoverCorruption(trapFaults(), &c.err)
	// bbolt's Last never returns if a transaction has emptied every leaf.
	return c.restart() && c.firstKey() != nil && c.setPosition(c.inner.Last())
}

// Next moves to the following key.
func (c *Cursor) Next() bool {
	defer recoverCorruption(trapFaults(), &c.err)
	return c.key != nil && c.err == nil && c.setPosition(c.inner.Next())
}

// Prev moves to the preceding key.
func (c *Cursor) Prev() bool {
	defer recoverCorruption(trapFaults(), &c.err)
	if c.key == nil || c.err != nil {
		return false
	}
	key, stored := c.inner.Prev()
	// bbolt's Prev stops at each leaf that the transaction has emptied.
	for key == nil && c.bucket.writer != nil && bytes.Compare(c.firstKey(), c.key) < 0 {
		key, stored = c.inner.Prev()
	}
	return c.setPosition(key, stored)
}

// Key returns the current key, without copying it.
func (c *Cursor) Key() []byte { return c.key }

// Value returns the current value, without copying it.
func (c *Cursor) Value() []byte { return c.value }

// Err returns the error that stopped the cursor, if any.
func (c *Cursor) Err() error { return c.err }

func (c *Cursor) restart() bool {
	c.key, c.value = nil, nil
	if c.err == nil {
		c.err = c.bucket.flushKeys()
	}
	if c.err != nil || c.bucket.openKeys() == nil {
		return false
	}
	if c.inner == nil || c.inner.Bucket() != c.bucket.keys {
		c.inner = c.bucket.keys.Cursor()
	}
	return true
}

func (c *Cursor) firstKey() []byte {
	key, _ := c.bucket.keys.Cursor().First()
	return key
}

func (c *Cursor) setPosition(key, stored []byte) bool {
	c.key, c.value = nil, nil
	if key == nil {
		return false
	}
	c.ahead.follow(c.mapping, stored)
	if !checksumOK(key, stored) {
		c.err = c.bucket.errCorruptKey()
		return false
	}
	c.key, c.value = key[:len(key):len(key)], payloadOf(stored)
	return true
}
