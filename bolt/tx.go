package bolt

import (
	"cmp"
	"context"
	"fmt"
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
type Tx struct {
	db      *DB
	editor  *editor
	buckets map[string]*bucketState
	adopted []*StagedBuild
}

func (tx *Tx) run(ctx context.Context, change func(*Tx) error) (err error) {
	defer recoverCallback(trapFaults(), &err)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := change(tx); err != nil {
		return err
	}
	return tx.flush()
}

func (tx *Tx) flush() error {
	for _, b := range tx.buckets {
		if err := b.flush(); err != nil {
			return err
		}
	}
	return tx.editor.failure
}

// Bucket returns a new handle on the named bucket, or nil if there is none.
func (tx *Tx) Bucket(name string) *Bucket {
	state := tx.buckets[name]
	if state == nil {
		if state = tx.editor.bucket(name); state == nil {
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
	return tx.ReplaceBucket(name)
}

// ReplaceBucket makes an empty bucket, in place of any of that name.
func (tx *Tx) ReplaceBucket(name string) (*Bucket, error) {
	if len(pagesPrefix)+len(name) > MaxKeySize {
		return nil, fmt.Errorf("a bucket's name of %d bytes is too long", len(name))
	}
	tx.buckets[name] = tx.editor.create(name)
	return tx.Bucket(name), nil
}

// DeleteBucket removes a bucket, if it exists. Its handles must not be used again.
func (tx *Tx) DeleteBucket(name string) error {
	if tx.Bucket(name) != nil {
		delete(tx.buckets, name)
		tx.editor.replace(name, deleted, "")
	}
	return nil
}

// Adopt installs the work of a finished staged build. It fails with ErrStale if a bucket that
// the build has patched has changed since. The caller must ensure the same of what it only read.
func (tx *Tx) Adopt(sb *StagedBuild) error {
	if err := tx.flush(); err != nil {
		return err
	}
	e := tx.editor
	for name := range sb.patch.owned {
		if tx.Bucket(name) == nil || cmp.Or(e.overlay.bucket(name), &bucketChanges{latestAt: tx.db.lastChanged[name]}).latestAt > sb.base.overlay.version {
			return ErrStale
		}
	}
	if sb.lastWrite != nil {
		e.adoptBuild(sb.name)
	}
	e.operations = append(e.operations, sb.patch.operations...)
	for name, patched := range sb.patch.owned {
		delete(tx.buckets, name)
		c := e.own(name)
		c.lastPage = max(c.lastPage, patched.lastPage)
		patched.each(func(p part, changed *change) {
			if changed.at == stagedVersion {
				e.set(c, p, changed.entry)
			}
		})
	}
	for name, b := range sb.buckets {
		if b == nil {
			_ = tx.DeleteBucket(name) // cannot fail
		} else if b.editor == nil {
			delete(tx.buckets, name)
			e.replace(name, inBuild, sb.name)
		}
	}
	tx.adopted = append(tx.adopted, sb)
	return nil
}
