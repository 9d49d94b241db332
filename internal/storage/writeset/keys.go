package writeset

import (
	"bytes"
	"hash/maphash"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
)

// Keys finds a log's rows by their key in a unique index. It indexes new rows
// lazily, and builds no hash table while keys arrive in ascending order.
type Keys struct {
	log     *Log
	encoder *indexkey.Encoder
	// origin is the log's version when Keys was created. The index may be newer than
	// the log, so rows deleted by then may duplicate a live key, and are skipped.
	origin Version

	greatest []byte // an upper bound on the keys of rows [0, bounded)
	bounded  int

	// A hash table over rows [0, hashed). Only the latest row with each key can be live.
	seed     maphash.Seed
	latest   map[uint64]int // row positions, by linear probing from the key's hash
	replaced map[int]int    // for each position, the one that it replaced in latest
	hashed   int

	key, other []byte
}

// Keys returns the finder for a unique index of t. It lasts until a Restore.
func (l *Log) Keys(t *catalog.Table, ix *catalog.Index) *Keys {
	k := l.keys[ix]
	if k == nil {
		k = &Keys{log: l, encoder: indexkey.NewEncoder(t, ix), origin: l.Now()}
		if l.keys == nil {
			l.keys = make(map[*catalog.Index]*Keys)
		}
		l.keys[ix] = k
	}
	return k
}

// Find returns the live pending row that has a key, or an empty one.
func (k *Keys) Find(key []byte) (row.ID, row.Row) {
	for ; k.bounded < k.log.inserted; k.bounded++ {
		if k.load(k.bounded) && bytes.Compare(k.key, k.greatest) > 0 {
			k.key, k.greatest = k.greatest, k.key
		}
	}
	if bytes.Compare(key, k.greatest) > 0 {
		return 0, nil
	}
	k.hashAll()
	_, position, found := k.probe(key)
	if !found {
		return 0, nil
	}
	now, id := k.log.Now(), FirstID+row.ID(position)
	return id, now.Fetch(id)
}

// load puts a row's key in k.key, and reports whether it counts for uniqueness.
func (k *Keys) load(position int) bool {
	var hasNull bool
	k.key, hasNull = k.encoder.AppendRow(k.key[:0], k.log.rows.at(position))
	return !hasNull && !k.origin.Hides(FirstID+row.ID(position))
}

func (k *Keys) hashAll() {
	if k.latest == nil {
		k.seed, k.latest, k.replaced = maphash.MakeSeed(), make(map[uint64]int), make(map[int]int)
	}
	for ; k.hashed < k.log.inserted; k.hashed++ {
		if !k.load(k.hashed) {
			continue
		}
		slot, previous, found := k.probe(k.key)
		if k.latest[slot] = k.hashed; found {
			k.replaced[k.hashed] = previous
		}
	}
}

func (k *Keys) probe(key []byte) (slot uint64, position int, found bool) {
	for slot = maphash.Bytes(k.seed, key); ; slot++ {
		if position, found = k.latest[slot]; !found {
			return slot, 0, false
		}
		if k.other, _ = k.encoder.AppendRow(k.other[:0], k.log.rows.at(position)); bytes.Equal(k.other, key) {
			return slot, position, true
		}
	}
}

// truncate removes the rows added after v, and must run before the log drops them.
// It reports false if k should be rebuilt instead.
func (k *Keys) truncate(v *Version) bool {
	if v.deleted < k.origin.deleted || k.hashed > 2*v.inserted {
		return false
	}
	for k.bounded = min(k.bounded, v.inserted); k.hashed > v.inserted; {
		if k.hashed--; !k.load(k.hashed) {
			continue
		}
		slot, _, _ := k.probe(k.key)
		if previous, ok := k.replaced[k.hashed]; ok {
			k.latest[slot] = previous
			delete(k.replaced, k.hashed)
		} else {
			delete(k.latest, slot)
		}
	}
	return true
}
