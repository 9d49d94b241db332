package bolt

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"go.etcd.io/bbolt"
)

// Commits pass through a pipeline of two stages, on their callers' goroutines.
//
//  1. One at a time, each runs on a fork of the overlay that the last has left, and adds its
//     operations to the open group.
//  2. When the log is free, one member of that group closes it, writes it as one record and syncs
//     (group commit). It then publishes the group's overlay to new snapshots. Meanwhile
//     later commits fill the next group.
//
// So a lone commit wakes no other thread, and many keep both a core and the disk busy.

const (
	// maxKeptRecord is the size up to which a buffer of operations is used again.
	maxKeptRecord = 1 << 20
	// syncDelay is how long an asynchronous commit is left unsynced, if no other commit follows.
	syncDelay = 100 * time.Millisecond
	// crowdMemory is how many lone commits show that there is one client again.
	crowdMemory = 64
)

// pipeline is the commits that have been applied and are not yet synced.
type pipeline struct {
	mu      sync.Mutex // guards the rest, and the changes of DB.published
	head    *overlay   // with all of them
	open    *group     // nil if there is none, as is syncing
	syncing *group
	failure error  // of the last group that was lost
	room    int    // in the log, as of the last sync
	spare   []byte // for the next group's record
	backlog backlog
	budget  Budget

	crowded atomic.Int32 // counts down from the last sign of several clients
}

// group is the commits that share one record of the log, and its sync.
type group struct {
	overlay *overlay
	record  []byte
	adopted []*StagedBuild
	commits int64
	visible bool // some are, already

	turn chan struct{} // has a token once the log is free; whoever takes it syncs the group
	done chan struct{}
	err  error
}

// Update runs change, alone, and returns once its writes are synced and then visible.
// If change fails or panics, none of its writes are kept.
func (db *DB) Update(ctx context.Context, change func(*Tx) error) error {
	return db.update(ctx, change, false)
}

// UpdateAsync is Update, but its writes are visible at once and synced later: within a tenth of a
// second, or by the next Update or Sync. A crash before that loses them whole, with all later
// ones, and a failure of that sync halts the store.
//
// It waits as Update does if it follows an Update that is still being synced, if it adopts a staged
// build, or if the log must grow, so that a full disk fails the commit that meets it.
func (db *DB) UpdateAsync(ctx context.Context, change func(*Tx) error) error {
	return db.update(ctx, change, true)
}

// Sync returns once every commit that has returned is durable.
func (db *DB) Sync() error {
	p := &db.pipeline
	p.mu.Lock()
	last := p.last()
	p.mu.Unlock()
	return cmp.Or(db.await(last), writeError(db.Halted()))
}

// ExpectCompany says that several clients are at work, so that the next syncs let them run.
func (db *DB) ExpectCompany() { db.pipeline.crowded.Store(crowdMemory) }

func (p *pipeline) last() *group { return cmp.Or(p.open, p.syncing) }

func (db *DB) update(ctx context.Context, change func(*Tx) error, async bool) error {
	if db.behind.Load() {
		db.checkpointing.Lock()
		db.checkpointing.Unlock() //nolint:staticcheck // it only waits for the checkpoint
	}
	g, err := db.apply(ctx, change, async)
	if lost := db.await(g); lost != nil { // even a refusal may rest on what is now lost
		return lost
	}
	return err
}

// apply is the first stage. It returns the group to wait for, if any.
func (db *DB) apply(ctx context.Context, change func(*Tx) error, async bool) (*group, error) {
	db.committing.Lock()
	defer db.committing.Unlock()
	p := &db.pipeline
	p.mu.Lock()
	base, failure := p.head, p.failure
	p.mu.Unlock()

	tx, err := db.run(ctx, base, change)

	p.mu.Lock()
	defer p.mu.Unlock()
	switch visible := db.published.Load() == base; {
	case p.failure != failure: //nolint:errorlint // base has been lost meanwhile if it is another value
		return nil, p.failure
	case tx == nil && visible:
		return nil, err
	case tx == nil:
		return p.last(), err
	default:
		g := p.admit(tx)
		if !async || !visible || len(tx.adopted) > 0 || !p.fitsInLog() {
			return g, nil
		}
		if !g.visible {
			time.AfterFunc(syncDelay, func() { _ = db.await(g) }) // a failure halts the store
		}
		g.visible = true
		db.published.Store(g.overlay)
		return nil, nil
	}
}

// run applies a change to a fork of base. It returns nil if that fails or writes nothing.
func (db *DB) run(ctx context.Context, base *overlay, change func(*Tx) error) (*Tx, error) {
	select {
	case <-db.closing:
		return nil, ErrClosed
	default:
	}
	if err := db.Halted(); err != nil {
		return nil, writeError(err)
	}
	s, err := db.snapshotUnder(base) // a new one, which has any staged build that the change adopts
	if err != nil {
		return nil, err
	}
	defer s.Close()
	e := s.edit(base.version + 1)
	e.operations, e.delta = db.operations[:0], db.delta
	tx := &Tx{db: db, editor: e, buckets: make(map[string]*bucketState)}
	if err := tx.run(ctx, change); err != nil || len(e.operations) == 0 {
		return nil, err
	}
	if cap(e.operations) <= maxKeptRecord {
		db.operations, db.delta = e.operations, e.delta
	}
	// While checkpoints fail, the log takes only what may remove the cause.
	if err := db.checkpointFailure(); err != nil && !e.backlog.frees {
		return nil, err
	}
	return tx, nil
}

// admit adds a commit to the open group.
func (p *pipeline) admit(tx *Tx) *group {
	g, e := p.open, tx.editor
	if g == nil {
		g = &group{record: append(p.spare[:0], make([]byte, recordHeaderSize)...), turn: make(chan struct{}, 1), done: make(chan struct{})}
		if p.open, p.spare = g, nil; p.syncing == nil {
			g.turn <- struct{}{}
		}
		e.overlay.position++
	}
	g.overlay, g.record, g.adopted = e.overlay, append(g.record, e.operations...), append(g.adopted, tx.adopted...)
	g.commits++
	p.setHead(e.overlay)
	p.backlog.add(e.backlog)
	return g
}

// fitsInLog reports whether the unsynced groups are small, and need no more of the disk.
func (p *pipeline) fitsInLog() bool {
	size := wholeSectors(len(p.open.record))
	if p.syncing != nil {
		size += wholeSectors(len(p.syncing.record))
	}
	return size <= min(p.room, maxKeptRecord)
}

// await returns once a group, which may be nil, is synced or lost.
func (db *DB) await(g *group) error {
	if g == nil {
		return nil
	}
	select {
	case <-g.done:
	case <-g.turn:
		db.sync(g)
	}
	return g.err
}

// sync is the second stage.
func (db *DB) sync(g *group) {
	p := &db.pipeline
	if p.crowded.Load() > 0 {
		// Commits that lack only a processor join first. This also wakes a thread to poll the network,
		// which the scheduler leaves undone through a short system call. A lone client would only pay for it.
		runtime.Gosched()
	}
	p.mu.Lock()
	p.open, p.syncing = nil, g
	p.mu.Unlock()

	err := db.writeRecord(g)

	p.mu.Lock()
	defer p.mu.Unlock()
	if p.syncing = nil; err != nil {
		db.loseUnsynced(g, err)
		return
	}
	if g.overlay.version > db.published.Load().version {
		db.published.Store(g.overlay)
	}
	for _, sb := range g.adopted {
		sb.adopted = true
	}
	p.backlog.logged += int64(wholeSectors(len(g.record)))
	limit := p.budget.Limit()
	if p.backlog.exceeds(1, limit) || p.backlog.frees || p.backlog.adopts {
		db.requestCheckpoint()
	}
	if g.commits > 1 || p.open != nil {
		p.crowded.Store(crowdMemory)
	} else {
		p.crowded.Store(max(0, p.crowded.Load()-1))
	}
	db.behind.Store(p.backlog.exceeds(maxBacklog, limit))
	if p.room = db.log.room(); cap(g.record) <= maxKeptRecord {
		p.spare = g.record
	}
	if close(g.done); p.open != nil {
		p.open.turn <- struct{}{}
	}
}

func (db *DB) writeRecord(g *group) error {
	if err := db.startLog(); err != nil {
		return err
	}
	began := time.Now()
	err := db.log.append(g.overlay.position, g.record)
	if err == nil {
		db.counters.countRecord(g.commits, int64(wholeSectors(len(g.record))), time.Since(began))
	}
	return writeError(err)
}

// writeError returns nil for nil.
func writeError(cause error) error {
	if cause == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrWrite, cause)
}

// loseUnsynced fails a group whose record could not be written, and the next, which rests on it.
func (db *DB) loseUnsynced(g *group, err error) {
	p := &db.pipeline
	if g.visible || errors.Is(err, errUnknownOutcome) {
		err = db.halt(err)
	}
	for _, lost := range []*group{g, p.open} {
		if lost != nil {
			lost.err = err
			close(lost.done)
		}
	}
	p.setHead(db.published.Load())
	p.open, p.failure = nil, err
}

// pause empties the pipeline, and keeps commits out of it until resume is called. Until then
// the caller may use the log and the pipeline's fields.
func (db *DB) pause() (resume func()) {
	db.committing.Lock()
	_ = db.Sync() // the commits report a failure
	db.pipeline.mu.Lock()
	return func() {
		db.pipeline.mu.Unlock()
		db.committing.Unlock()
	}
}

// startLog gives the store a log at its first commit, so that it can be read on a full disk.
func (db *DB) startLog() error {
	if db.log != nil {
		return nil
	}
	l := newLog()
	if err := l.open(db.file.Path()); err != nil {
		return writeError(err)
	}
	if err := db.write(func(root *bbolt.Bucket) error { return storePosition(root, l.epoch, db.checkpointed) }); err != nil {
		l.close()
		return err
	}
	db.log = l
	return nil
}
