package bolt

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"go.etcd.io/bbolt"
)

// MaxKeySize is the length of the longest key.
const MaxKeySize = bbolt.MaxKeySize

// keyLog is the buffered writes to a bucket's keys.
type keyLog struct {
	writes []entry
	// latest finds the last write to a key among writes[:indexed]. Only Get
	// needs it, so a load never builds it.
	latest  map[string]int
	indexed int
}

func (l *keyLog) find(key []byte) (entry, bool) {
	if l.latest == nil && len(l.writes) > 0 {
		l.latest = make(map[string]int)
	}
	for ; l.indexed < len(l.writes); l.indexed++ {
		l.latest[string(l.writes[l.indexed].key())] = l.indexed
	}
	if i, ok := l.latest[string(key)]; ok {
		return l.writes[i], true
	}
	return entry{}, false
}

// sorted returns the last write to each key. The log must not be used again.
func (l *keyLog) sorted() []entry {
	slices.SortFunc(l.writes, func(x, y entry) int {
		return cmp.Or(bytes.Compare(x.key(), y.key()), cmp.Compare(y.order, x.order))
	})
	return slices.CompactFunc(l.writes, func(x, y entry) bool { return bytes.Equal(x.key(), y.key()) })
}

// Get returns the value of a key, without copying it.
func (b *Bucket) Get(key []byte) (value []byte, found bool, err error) {
	if w, ok := b.dirtyKeys.find(key); ok {
		return b.payloadOfChange(w)
	}
	if b.unusable != nil {
		return nil, false, b.unusable
	}
	if changed, ok := b.changes.find(keysPart, key); ok {
		return b.payloadOfChange(changed.entry)
	}
	defer recoverCorruption(trapFaults(), &err)
	if b.part(keysPart) == nil {
		return nil, false, nil
	}
	// Verify the key found even if it differs: it may be the right one, corrupted.
	at, stored := b.keys.Cursor().Seek(key)
	if at != nil && !checksumOK(at, stored) {
		return nil, false, b.errCorruptKey()
	}
	if at == nil || !bytes.Equal(at, key) {
		return nil, false, nil
	}
	return payloadOf(stored), true, nil
}

// payloadOfChange needs no checksum, since recovery cuts short a value that fails it.
func (b *bucketState) payloadOfChange(e entry) (payload []byte, found bool, err error) {
	switch {
	case e.deletes():
		return nil, false, nil
	case len(e.stored()) < checksumSize:
		return nil, false, corrupt("the value of %.32x in %q fails its checksum", e.key(), b.name)
	}
	return payloadOf(e.stored()), true, nil
}

// Put stores a copy of value under a copy of key, which must not be empty.
func (b *Bucket) Put(key, value []byte) error { return b.logKey(seal(key, value), len(key)) }

// Delete removes a key, if it exists.
func (b *Bucket) Delete(key []byte) error { return b.logKey(bytes.Clone(key), len(key)) }

func (b *bucketState) logKey(sealed []byte, keySize int) error {
	if err := cmp.Or(b.writable(), checkValueSize(sealed)); err != nil {
		return err
	}
	if keySize == 0 || keySize > MaxKeySize {
		return fmt.Errorf("a key of %d bytes is outside 1 to %d", keySize, MaxKeySize)
	}
	log := &b.dirtyKeys
	log.writes = append(log.writes, entry{sealed, int32(keySize), int32(len(log.writes))})
	return b.accountWrite(len(sealed))
}

// checkValueSize refuses now what a checkpoint could never store.
func checkValueSize(sealed []byte) error {
	if len(sealed) > bbolt.MaxValueSize {
		return fmt.Errorf("a value of %d bytes is longer than %d", len(sealed), bbolt.MaxValueSize)
	}
	return nil
}

func (b *bucketState) errCorruptKey() error {
	return corrupt("a key of %q fails its checksum", b.name)
}
