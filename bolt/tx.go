package bolt

import (
	"context"
	"errors"
	"fmt"

	"go.etcd.io/bbolt"
)

// Reader is a Snapshot or a Writer.
type Reader interface {
	Bucket(name string) *Bucket
}

// Writer is a Tx or a StagedBuild.
type Writer interface {
	Reader
	ReplaceBucket(name string) (*Bucket, error)
	DeleteBucket(name string) error
}

// Tx is the write transaction of one Update. It reads its own writes, and is
// not safe for concurrent use.
//
// Writes wait in memory and reach bbolt in key order, because bbolt splits a
// node only at commit and so takes quadratic time over unordered ones.
type Tx struct {
	file        file
	root        *bbolt.Bucket
	buckets     map[string]*bucketState
	touchedBolt bool // if set, a failure must roll the whole group back
}

func (tx *Tx) run(r *request) (err error) {
	defer recoverCallback(trapFaults(), &err)
	if r.ctx.Err() != nil {
		return context.Cause(r.ctx)
	}
	tx.buckets = make(map[string]*bucketState)
	if err := r.change(tx); err != nil {
		return err
	}
	for _, b := range tx.buckets {
		if err := b.flush(); err != nil {
			return err
		}
	}
	return nil
}

// Bucket returns a new handle on the named bucket, or nil if there is none.
func (tx *Tx) Bucket(name string) *Bucket {
	state := tx.buckets[name]
	if state == nil {
		state = &bucketState{parent: tx.root, name: name, writer: tx}
		if !state.open() {
			return nil
		}
		tx.file.corrupted.restrict(state)
		tx.buckets[name] = state
	}
	return &Bucket{bucketState: state}
}

// CreateBucket makes an empty bucket. The name must be free.
func (tx *Tx) CreateBucket(name string) (*Bucket, error) {
	if tx.Bucket(name) != nil {
		return nil, fmt.Errorf("bucket %q already exists", name)
	}
	state := &bucketState{parent: tx.root, name: name, writer: tx}
	if err := state.reset(false); err != nil {
		return nil, err
	}
	tx.buckets[name] = state
	return &Bucket{bucketState: state}, nil
}

// ReplaceBucket makes an empty bucket, in place of any of that name.
func (tx *Tx) ReplaceBucket(name string) (*Bucket, error) {
	if err := tx.DeleteBucket(name); err != nil {
		return nil, err
	}
	return tx.CreateBucket(name)
}

// DeleteBucket removes a bucket, if it exists. Its handles must not be used again.
func (tx *Tx) DeleteBucket(name string) error {
	b := tx.Bucket(name)
	if b == nil {
		return nil
	}
	delete(tx.buckets, name)
	return b.destroy()
}

// free deletes a bbolt bucket, if it exists, even if it is corrupt.
func (tx *Tx) free(parent *bbolt.Bucket, name []byte) (err error) {
	defer recoverCorruption(trapFaults(), &err)
	victim := parent.Bucket(name)
	if victim == nil {
		return nil
	}
	tx.touchedBolt = true
	if victim.Root() != 0 {
		if err = tx.file.checkBucket(victim); err == nil {
			return parent.DeleteBucket(name)
		} else if !errors.Is(err, ErrCorrupt) {
			return err
		}
	}
	// The bucket is inline or corrupt. Overwrite its handle with an empty bucket's, so
	// that bbolt reads and frees no pages.
	placeholder := []byte("empty")
	empty, err := parent.CreateBucket(placeholder)
	if err != nil {
		return err
	}
	*victim = *empty
	return errors.Join(parent.DeleteBucket(name), parent.DeleteBucket(placeholder))
}
