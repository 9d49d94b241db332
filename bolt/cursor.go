package bolt

import (
	"bytes"

	"go.etcd.io/bbolt"
)

// Cursor walks a bucket's keys in order. Each move reports whether it landed
// on a key; once one has not, see Err, and go on only with Seek or Last.
//
// In a Tx, Seek and Last take in the writes made so far, and a walk does not
// see those made during it. They also unsettle the bucket's other cursors, if
// there were such writes.
type Cursor struct {
	bucket     *bucketState
	inner      *bbolt.Cursor
	key, value []byte
	err        error
}

// Cursor returns a cursor that stands nowhere yet.
func (b *Bucket) Cursor() *Cursor { return &Cursor{bucket: b.bucketState, err: b.broken} }

// Seek moves to the first key that is not less than key.
func (c *Cursor) Seek(key []byte) bool {
	defer guard(trapFaults(), &c.err)
	return c.restart() && c.land(c.inner.Seek(key))
}

// Last moves to the greatest key.
func (c *Cursor) Last() bool {
	defer guard(trapFaults(), &c.err)
	// bbolt's Last never returns if a transaction has emptied every leaf.
	return c.restart() && c.firstKey() != nil && c.land(c.inner.Last())
}

// Next moves to the following key.
func (c *Cursor) Next() bool {
	defer guard(trapFaults(), &c.err)
	return c.key != nil && c.err == nil && c.land(c.inner.Next())
}

// Prev moves to the preceding key.
func (c *Cursor) Prev() bool {
	defer guard(trapFaults(), &c.err)
	if c.key == nil || c.err != nil {
		return false
	}
	key, stored := c.inner.Prev()
	// bbolt's Prev stops at each leaf that the transaction has emptied.
	for key == nil && c.bucket.writer != nil && bytes.Compare(c.firstKey(), c.key) < 0 {
		key, stored = c.inner.Prev()
	}
	return c.land(key, stored)
}

// Key returns the key that the cursor stands on, in place.
func (c *Cursor) Key() []byte { return c.key }

// Value returns the value of Key, in place.
func (c *Cursor) Value() []byte { return c.value }

// Err returns the damage that stopped the cursor, if any.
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

func (c *Cursor) land(key, stored []byte) bool {
	c.key, c.value = nil, nil
	if key == nil {
		return false
	}
	if !intact(key, stored) {
		c.err = c.bucket.damagedKey()
		return false
	}
	c.key, c.value = key[:len(key):len(key)], payloadOf(stored)
	return true
}
