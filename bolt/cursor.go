package bolt

// Cursor iterates over a bucket's keys in order. Each move reports whether it found
// a key. After a false result, check Err, and reposition with Seek or Last.
//
// In a Tx, Seek and Last flush the buffered writes and so see them, while Next and
// Prev do not see later ones. Such a flush invalidates the position of the bucket's
// other cursors.
type Cursor struct {
	bucket     *bucketState
	ahead      readAhead
	inner      mergeCursor
	key, value []byte
	err        error
}

// Cursor returns an unpositioned cursor.
func (b *Bucket) Cursor() *Cursor { return &Cursor{bucket: b.bucketState, err: b.unusable} }

// Seek moves to the first key that is not less than key.
func (c *Cursor) Seek(key []byte) bool {
	defer recoverCorruption(trapFaults(), &c.err)
	return c.restart() && c.setPosition(c.inner.seek(key))
}

// Last moves to the greatest key.
func (c *Cursor) Last() bool {
	defer recoverCorruption(trapFaults(), &c.err)
	return c.restart() && c.setPosition(c.inner.seekBefore(nil))
}

// Next moves to the following key.
func (c *Cursor) Next() bool {
	defer recoverCorruption(trapFaults(), &c.err)
	return c.key != nil && c.err == nil && c.setPosition(c.inner.next(c.key))
}

// Prev moves to the preceding key.
func (c *Cursor) Prev() bool {
	defer recoverCorruption(trapFaults(), &c.err)
	return c.key != nil && c.err == nil && c.setPosition(c.inner.prev(c.key))
}

// Key returns the current key, without copying it.
func (c *Cursor) Key() []byte { return c.key }

// Value returns the current value, without copying it.
func (c *Cursor) Value() []byte { return c.value }

// Err returns the error that stopped the cursor, if any.
func (c *Cursor) Err() error { return c.err }

func (c *Cursor) restart() bool {
	c.key, c.value = nil, nil
	if c.err == nil && len(c.bucket.dirtyKeys.writes) > 0 {
		c.err = c.bucket.flush()
	}
	if c.err != nil {
		return false
	}
	if c.inner.file == nil || c.inner.file.Bucket() != c.bucket.part(keysPart) {
		c.inner = c.bucket.mergeCursor(keysPart)
	}
	c.inner.changes = c.bucket.changes
	return true
}

func (c *Cursor) setPosition(key, stored []byte) bool {
	c.key, c.value = nil, nil
	if key == nil {
		return false
	}
	c.ahead.follow(c.bucket.mapping, stored)
	if len(stored) < checksumSize || !c.inner.onChange && !checksumOK(key, stored) { // see payloadOfChange
		c.err = c.bucket.errCorruptKey()
		return false
	}
	c.key, c.value = key[:len(key):len(key)], payloadOf(stored)
	return true
}
