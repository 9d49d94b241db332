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

// bulkKeys is the number of writes from which a flush counts as a bulk load and
// packs leaves full. Smaller flushes leave room in the leaves that they split.
const bulkKeys = 256

// keyLog is the writes to a bucket's keys that have not reached bbolt yet.
type keyLog struct {
	writes []keyWrite
	// latest finds the last write to a key among writes[:indexed]. Only Get
	// needs it, so a load never builds it.
	latest  map[string]int
	indexed int
}

type keyWrite struct {
	sealed  []byte // the key, then its stored value unless it is deleted
	keySize int32
	order   int32
}

func (w keyWrite) key() []byte    { return w.sealed[:w.keySize] }
func (w keyWrite) stored() []byte { return w.sealed[w.keySize:] }
func (w keyWrite) deletes() bool  { return len(w.sealed) == int(w.keySize) }

func (l *keyLog) find(key []byte) (keyWrite, bool) {
	if l.latest == nil && len(l.writes) > 0 {
		l.latest = make(map[string]int)
	}
	for ; l.indexed < len(l.writes); l.indexed++ {
		l.latest[string(l.writes[l.indexed].key())] = l.indexed
	}
	if i, ok := l.latest[string(key)]; ok {
		return l.writes[i], true
	}
	return keyWrite{}, false
}

// Get returns the value of a key, without copying it.
func (b *Bucket) Get(key []byte) (value []byte, found bool, err error) {
	if w, ok := b.dirtyKeys.find(key); ok {
		if w.deletes() {
			return nil, false, nil
		}
		return payloadOf(w.stored()), true, nil
	}
	if b.inMemory {
		return nil, false, nil
	}
	if b.unusable != nil {
		return nil, false, b.unusable
	}
	defer recoverCorruption(trapFaults(), &err)
	if b.openKeys() == nil {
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

// Put stores a copy of value under a copy of key, which must not be empty.
func (b *Bucket) Put(key, value []byte) error { return b.logKey(seal(key, value), len(key)) }

// Delete removes a key, if it exists.
func (b *Bucket) Delete(key []byte) error { return b.logKey(bytes.Clone(key), len(key)) }

func (b *bucketState) logKey(sealed []byte, keySize int) error {
	if err := b.writable(); err != nil {
		return err
	}
	if keySize == 0 || keySize > MaxKeySize {
		return fmt.Errorf("a key of %d bytes is outside 1 to %d", keySize, MaxKeySize)
	}
	log := &b.dirtyKeys
	log.writes = append(log.writes, keyWrite{sealed, int32(keySize), int32(len(log.writes))})
	return b.accountWrite(len(sealed))
}

func (b *bucketState) errCorruptKey() error {
	return corrupt("a key of %q fails its checksum", b.name)
}

// openKeys returns nil if no key was ever put. It may panic on damage.
func (b *bucketState) openKeys() *bbolt.Bucket {
	if b.keys == nil {
		b.keys = b.parent.Bucket([]byte(keysPrefix + b.name))
	}
	return b.keys
}

func (b *bucketState) flushKeys() (err error) {
	writes := b.dirtyKeys.writes
	if len(writes) == 0 {
		return nil
	}
	if b.staged != nil {
		return b.staged.store(b)
	}
	defer recoverCorruption(trapFaults(), &err)
	b.writer.touchedBolt = true
	b.dirtyKeys = keyLog{}
	if b.openKeys() == nil {
		if b.keys, err = b.parent.CreateBucket([]byte(keysPrefix + b.name)); err != nil {
			return err
		}
	}
	if len(writes) >= bulkKeys {
		b.keys.FillPercent = 1
	}
	slices.SortFunc(writes, func(x, y keyWrite) int {
		return cmp.Or(bytes.Compare(x.key(), y.key()), cmp.Compare(x.order, y.order))
	})
	for _, w := range writes {
		if w.deletes() {
			err = b.keys.Delete(w.key())
		} else {
			err = b.keys.Put(w.key(), w.stored())
		}
		if err != nil {
			return err
		}
	}
	return nil
}
