package bolt

import (
	"context"
	"fmt"

	"go.etcd.io/bbolt"
)

// Tx is the write transaction of one Update. It reads its own writes, and is
// not safe for concurrent use.
//
// Writes wait in memory and reach bbolt in key order, because bbolt splits a
// node only at commit and so takes quadratic time over unordered ones.
type Tx struct {
	file        *bbolt.Tx
	buckets     map[string]*bucketState
	reachedFile bool // so that a failure must roll the whole group back
}

func (tx *Tx) run(r *request) (err error) {
	defer guardCaller(trapFaults(), &err)
	if r.ctx.Err() != nil {
		return context.Cause(r.ctx)
	}
	tx.buckets = make(map[string]*bucketState)
	if err := r.change(tx); err != nil {
		return err
	}
	for _, b := range tx.buckets {
		if err := b.flushPages(); err != nil {
			return err
		}
		if err := b.flushKeys(); err != nil {
			return err
		}
	}
	return nil
}

// Bucket returns a new handle on the named bucket, or nil if there is none.
func (tx *Tx) Bucket(name string) *Bucket {
	state := tx.buckets[name]
	if state == nil {
		state = &bucketState{file: tx.file, name: name, writer: tx}
		if !state.open() {
			return nil
		}
		tx.buckets[name] = state
	}
	return &Bucket{bucketState: state}
}

// CreateBucket makes an empty bucket. The name must be free.
func (tx *Tx) CreateBucket(name string) (*Bucket, error) {
	if tx.Bucket(name) != nil {
		return nil, fmt.Errorf("bucket %q already exists", name)
	}
	state := &bucketState{file: tx.file, name: name, writer: tx}
	if err := state.create(); err != nil {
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
