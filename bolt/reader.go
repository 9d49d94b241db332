package bolt

import (
	"sync"
	"sync/atomic"

	"go.etcd.io/bbolt"
)

// fileReader is a bbolt read transaction. All snapshots of one version of the file share it, and
// its handles on buckets: finding those again would be a tenth of a small statement's work.
type fileReader struct {
	tx      *bbolt.Tx
	root    *bbolt.Bucket
	refs    atomic.Int32
	buckets sync.Map // of name to *storedBucket
}

type storedBucket struct{ pages, keys *bbolt.Bucket }

func newFileReader(tx *bbolt.Tx) *fileReader {
	r := &fileReader{tx: tx, root: rootOf(tx)}
	r.refs.Store(1)
	return r
}

func (r *fileReader) release() {
	if r.refs.Add(-1) == 0 {
		_ = r.tx.Rollback() // fails only if already closed
	}
}

// bucket returns the parts of a bucket, which are nil if the file lacks them. It may panic on corruption.
func (r *fileReader) bucket(name string) storedBucket {
	if known, ok := r.buckets.Load(name); ok {
		return *known.(*storedBucket)
	}
	b := storedBucket{r.tx.Bucket(pagesPart.of(name)), r.tx.Bucket(keysPart.of(name))}
	if b.pages != nil {
		r.buckets.Store(name, &b)
	}
	return b
}

// readers hands out the reader of the file's present version.
type readers struct {
	mu      sync.Mutex
	current *fileReader // nil until one is asked for
	closed  bool
}

func (rs *readers) acquire(f file) (*fileReader, error) {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if rs.closed {
		return nil, ErrClosed
	}
	if rs.current == nil {
		tx, err := f.Begin(false)
		if err != nil {
			return nil, err
		}
		rs.current = newFileReader(tx)
	}
	rs.current.refs.Add(1)
	return rs.current, nil
}

// retire lets the present reader end with its last snapshot. That must precede a write of the
// file, so that it pins no pages, and follow it.
func (rs *readers) retire() {
	rs.mu.Lock()
	defer rs.mu.Unlock()
	if rs.current != nil {
		rs.current.release()
		rs.current = nil
	}
}

func (rs *readers) close() {
	rs.mu.Lock()
	rs.closed = true
	rs.mu.Unlock()
	rs.retire()
}
