package bolt

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"go.etcd.io/bbolt"
)

// A staged build's buckets are nested in a bbolt bucket whose name has this prefix, beside
// one that holds its patch as operations cut into numbered pages. Both are part of the on-disk format.
const (
	stagedPrefix = "draft:"
	patchBucket  = "patch"
)

const (
	// batchBytes is how much a staged build's bucket, or a restore, buffers before it stores it.
	batchBytes = 16 << 20
	// A patch is compared with the old pages while its own are in the processor's cache, and its
	// operations are written while the next are made.
	patchBatchPages = 64
	patchBatchBytes = 3 << 20
	// maxLoggedPatch bounds what adopting a patch adds to the log, for which other commits wait.
	maxLoggedPatch = 1 << 20
	// patchPageSize is small because bbolt writes the last pages again when it appends more.
	patchPageSize = 64<<10 - PageOverhead
	// stagedVersion marks a patch's changes among those of its snapshot.
	stagedVersion version = math.MaxUint64
)

// StagedBuild is a Writer of changes that are too large for one Update, which would keep all
// other commits waiting. They are invisible until a Tx adopts them all atomically.
//
// A bucket that it replaces or clears goes straight to the file, in batches, and so is written
// once and takes little memory. Its changes to other buckets are its patch. They stay in memory
// until the checkpoint after their adoption, and only their operations go to the file before.
// It is not safe for concurrent use.
type StagedBuild struct {
	// OnPatch, if set, is told the size of each write that joins the patch. If it fails, so does the write.
	OnPatch func(bytes int) error

	ctx       context.Context
	base      *Snapshot
	name      string
	buckets   map[string]*bucketState // nil for one that is deleted
	snapshots []*Snapshot             // opened to read its own buckets
	lastWrite *stagedWrite            // which may end after ctx is cancelled
	adopted   bool

	patch        *editor
	patchPages   PageID
	patchSpilled int64 // of patch.backlog.written
}

// Stage starts a staged build on top of s. It must be closed before s is.
func (s *Snapshot) Stage(ctx context.Context) *StagedBuild {
	name := stagedPrefix + strconv.FormatUint(s.db.lastStagedID.Add(1), 16) + ":"
	return &StagedBuild{ctx: ctx, base: s, name: name, buckets: make(map[string]*bucketState), patch: s.edit(stagedVersion)}
}

// Bucket returns a new handle on the named bucket, or nil if there is none.
func (sb *StagedBuild) Bucket(name string) *Bucket {
	state, known := sb.buckets[name]
	if !known {
		if state = sb.patch.bucket(name); state != nil {
			state.staged, sb.buckets[name] = sb, state
		}
	}
	if state == nil {
		return nil
	}
	return &Bucket{bucketState: state}
}

// ReplaceBucket makes an empty bucket, in place of any of that name.
func (sb *StagedBuild) ReplaceBucket(name string) (*Bucket, error) {
	sb.buckets[name] = &bucketState{name: name, staged: sb}
	return sb.Bucket(name), nil
}

// DeleteBucket removes a bucket, if it exists.
func (sb *StagedBuild) DeleteBucket(name string) error {
	sb.buckets[name] = nil
	return nil
}

// write changes the build's part of the file. That is invisible to others, so unlike
// Update it returns on cancellation without waiting for the outcome.
func (sb *StagedBuild) write(change func(build *bbolt.Bucket) error) error {
	return cmp.Or(sb.startWrite(change), sb.awaitWrite())
}

// startWrite is write in the background, once the last has ended.
func (sb *StagedBuild) startWrite(change func(build *bbolt.Bucket) error) error {
	if err := cmp.Or(sb.awaitWrite(), context.Cause(sb.ctx)); err != nil {
		return err
	}
	w := &stagedWrite{done: make(chan struct{})}
	sb.lastWrite = w
	go func() {
		defer close(w.done)
		w.err = sb.base.db.write(func(root *bbolt.Bucket) error {
			build, err := root.CreateBucketIfNotExists([]byte(sb.name))
			if err != nil {
				return err
			}
			return change(build)
		})
	}()
	return nil
}

type stagedWrite struct {
	done chan struct{}
	err  error
}

func (sb *StagedBuild) awaitWrite() error {
	if sb.lastWrite == nil {
		return nil
	}
	select {
	case <-sb.lastWrite.done:
		return sb.lastWrite.err
	case <-sb.ctx.Done():
		return context.Cause(sb.ctx)
	}
}

// store writes a replaced bucket's buffered writes to the file, and reopens it in a new snapshot.
func (sb *StagedBuild) store(b *bucketState) (err error) {
	name, isNew, writes := b.name, b.pages == nil, b.takeBatch()
	*b = bucketState{name: name, staged: sb, lastPage: b.lastPage}
	defer func() { b.unusable = err }()
	err = sb.write(func(build *bbolt.Bucket) error {
		if isNew {
			if err := resetBucket(build, name); err != nil {
				return err
			}
		}
		return storeBatch(build, name, writes)
	})
	if err != nil {
		return err
	}
	s, err := sb.base.db.Snapshot()
	if err != nil {
		return err
	}
	sb.snapshots = append(sb.snapshots, s)
	defer recoverCorruption(trapFaults(), &err)
	b.parent = s.root.Bucket([]byte(sb.name))
	b.pages = b.parent.Bucket(pagesPart.of(name))
	return nil
}

// spillPatch starts to move the patch's operations to the file, if they are long or fill a batch. That
// waits for a checkpoint that is under way, so large patches cannot pile up in memory.
func (sb *StagedBuild) spillPatch(threshold int) error {
	if sb.patch.backlog.written-sb.patchSpilled < batchBytes && len(sb.patch.operations) < threshold {
		return nil
	}
	var chunks []entry
	for chunk := range slices.Chunk(sb.patch.operations, patchPageSize) {
		sb.patchPages++
		chunks = append(chunks, entry{sealed: Seal(sb.patchPages, chunk).stored, keySize: pageKeySize})
	}
	last := sb.patchPages
	sb.patch.operations, sb.patchSpilled = sb.patch.operations[:0], sb.patch.backlog.written
	return sb.startWrite(func(build *bbolt.Bucket) error {
		pages, err := build.CreateBucketIfNotExists([]byte(patchBucket))
		if err != nil {
			return err
		}
		return storePages(pages, chunks, last)
	})
}

// Finish stores the remaining writes, so that the build can be adopted.
func (sb *StagedBuild) Finish() error {
	for _, b := range sb.buckets {
		var err error
		switch {
		case b == nil:
		case b.editor != nil:
			err = b.flush()
		case b.unusable != nil:
			err = b.unusable
		case b.pages == nil || b.dirtyBytes > 0:
			err = sb.store(b)
		}
		if err != nil {
			return err
		}
	}
	return cmp.Or(sb.patch.failure, sb.spillPatch(maxLoggedPatch), sb.awaitWrite())
}

// Close ends the build, and frees what it has stored unless that was adopted. After a
// cancellation it frees it in the background.
func (sb *StagedBuild) Close() {
	for _, s := range sb.snapshots {
		s.Close()
	}
	switch db := sb.base.db; {
	case sb.adopted || sb.lastWrite == nil:
	case sb.ctx.Err() == nil:
		<-sb.lastWrite.done
		db.dropStaged(sb.name)
	default:
		db.cleanups.Go(func() {
			<-sb.lastWrite.done
			db.dropStaged(sb.name)
		})
	}
}

// dropStaged frees the staged builds whose names have the prefix, unless they are adopted. If
// it fails, they take up space until the store is next opened.
func (db *DB) dropStaged(prefix string) {
	var names []string
	_ = db.file.View(func(tx *bbolt.Tx) (err error) {
		defer recoverCorruption(trapFaults(), &err)
		c := tx.Cursor()
		for name, _ := c.Seek([]byte(prefix)); strings.HasPrefix(string(name), prefix); name, _ = c.Next() {
			if !db.published.Load().adopts(string(name)) {
				names = append(names, string(name))
			}
		}
		return nil
	})
	for _, name := range names {
		_ = db.write(func(root *bbolt.Bucket) error { return free(root, []byte(name)) })
	}
}
