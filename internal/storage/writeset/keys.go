package writeset

import (
	"bytes"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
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

	// hashed has an entry for each of the first rows. Only the latest with each key can be live.
	hashed memory.HashIndex

	key []byte
}

// Keys returns the finder for a unique index of t. It lasts until a Restore.
func (l *Log) Keys(t *catalog.Table, ix *catalog.Index) *Keys {
	k := l.keys[ix]
	if k == nil {
		k = &Keys{log: l, encoder: indexkey.NewEncoder(t, ix), origin: l.Now(), hashed: memory.NewHashIndex(l.owner)}
		if l.keys == nil {
			l.keys = make(map[*catalog.Index]*Keys)
		}
		l.keys[ix] = k
	}
	return k
}

// Find returns the live pending row that has a key, or an empty one.
func (k *Keys) Find(key []byte) (row.ID, row.Row, error) {
	for ; k.bounded < k.log.inserted; k.bounded++ {
		if k.load(k.bounded) && bytes.Compare(k.key, k.greatest) > 0 {
			k.key, k.greatest = k.greatest, k.key
		}
	}
	if bytes.Compare(key, k.greatest) > 0 {
		return 0, nil, nil
	}
	if err := k.hashAll(); err != nil {
		return 0, nil, err
	}
	position, found := k.hashed.Find(memory.Hash(key), func(position int) bool { return k.load(position) && bytes.Equal(k.key, key) })
	if !found {
		return 0, nil, nil
	}
	now, id := k.log.Now(), FirstID+row.ID(position)
	return id, now.Fetch(id), nil
}

// load puts a row's key in k.key, and reports whether it counts for uniqueness.
func (k *Keys) load(position int) bool {
	var distinct bool
	k.key, distinct = k.encoder.AppendRow(k.key[:0], k.log.rows.at(position))
	return !distinct && !k.origin.Hides(FirstID+row.ID(position))
}

func (k *Keys) hashAll() error {
	for position := k.hashed.Len(); position < k.log.inserted; position++ {
		hash := hashID(row.ID(position)) // of a row that matches no key, so as to lengthen no one chain
		if k.load(position) {
			hash = memory.Hash(k.key)
		}
		if err := k.hashed.Add(hash); err != nil {
			return err
		}
	}
	return nil
}

// truncate removes the rows added after v. It reports false if k must be rebuilt instead.
func (k *Keys) truncate(v *Version) bool {
	k.bounded = min(k.bounded, v.inserted)
	k.hashed.Truncate(v.inserted)
	return v.deleted >= k.origin.deleted
}
