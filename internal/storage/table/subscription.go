package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/types"
)

// This bucket, which the first subscription creates, has two pages for each:
//
//	2 * OID      its definition
//	2 * OID + 1  its position, last commit and the time of that, as little-endian 64-bit
//	             integers; format 1 has only the position
const (
	subscriptionsBucket = "subscriptions"
	progressWords       = 3
)

// Subscription is the stored state of a subscription that fills followed tables. It
// is committed together with their rows.
type Subscription struct {
	OID      types.OID
	Position uint64
	// LastCommit is where the last transaction that it has applied ends.
	LastCommit     uint64
	LastCommitTime int64
	Definition     []byte
}

type subscriptionWrite struct {
	Subscription
	dropped bool
}

// BeginFollowing starts a transaction that may change followed tables.
func (s *Store) BeginFollowing() *Tx { return &Tx{store: s, follows: true} }

// PutSubscription stores a subscription at commit. A nil Definition keeps the stored one.
func (tx *Tx) PutSubscription(s Subscription) {
	tx.subscriptions = append(tx.subscriptions, subscriptionWrite{Subscription: s})
}

// DropSubscription removes a subscription at commit.
func (tx *Tx) DropSubscription(oid types.OID) {
	tx.subscriptions = append(tx.subscriptions, subscriptionWrite{Subscription{OID: oid}, true})
}

// definesSubscription reports whether a subscription's OID may be new, in which case
// the stored nextOID must advance.
func (s *writeSet) definesSubscription() bool {
	return slices.ContainsFunc(s.subscriptions, func(w subscriptionWrite) bool { return w.Definition != nil })
}

func (s *writeSet) storeSubscriptions(file *bolt.Tx) (err error) {
	for _, w := range s.subscriptions {
		b := file.Bucket(subscriptionsBucket)
		if b == nil {
			if b, err = file.CreateBucket(subscriptionsBucket); err != nil {
				return err
			}
		}
		if err := w.store(b); err != nil {
			return err
		}
	}
	return nil
}

func (w subscriptionWrite) store(b *bolt.Bucket) error {
	first := 2 * bolt.PageID(w.OID)
	if w.dropped {
		return errors.Join(b.DeletePage(first), b.DeletePage(first+1))
	}
	if w.Definition != nil {
		if err := b.PutPage(first, w.Definition); err != nil {
			return err
		}
	}
	var progress []byte
	for _, word := range [progressWords]uint64{w.Position, w.LastCommit, uint64(w.LastCommitTime)} {
		progress = binary.LittleEndian.AppendUint64(progress, word)
	}
	return b.PutPage(first+1, progress)
}

// Subscriptions returns the records as last committed.
func (s *Store) Subscriptions() ([]Subscription, error) {
	now, err := s.db.Snapshot()
	if err != nil {
		return nil, Translate(err)
	}
	defer now.Close()
	list, err := readSubscriptions(now)
	return list, Translate(err)
}

func readSubscriptions(from bolt.Reader) (list []Subscription, err error) {
	b := from.Bucket(subscriptionsBucket)
	if b == nil {
		return nil, nil
	}
	for next := bolt.PageID(0); ; {
		first, definition, found, err := b.FindPage(next)
		if !found || err != nil {
			return list, err
		}
		progress, err := b.Page(first + 1)
		if err != nil {
			return nil, err
		}
		if first%2 != 0 || len(progress) != 8 && len(progress) != 8*progressWords {
			return nil, fmt.Errorf("%w: subscription %d is malformed", bolt.ErrCorrupt, first/2)
		}
		var words [progressWords]uint64
		for i := range len(progress) / 8 {
			words[i] = binary.LittleEndian.Uint64(progress[8*i:])
		}
		list = append(list, Subscription{types.OID(first / 2), words[0], words[1], int64(words[2]), bytes.Clone(definition)})
		next = first + 2
	}
}

func checkSubscriptions(now readState) error {
	list, err := readSubscriptions(now)
	if err != nil {
		return err
	}
	for _, t := range now.catalog.Tables() {
		oid := t.Following.Subscription
		if oid != 0 && !slices.ContainsFunc(list, func(s Subscription) bool { return s.OID == oid }) {
			return fmt.Errorf("%w: the one that table %q follows is missing", bolt.ErrCorrupt, t.Schema+"."+t.Name)
		}
	}
	return nil
}
