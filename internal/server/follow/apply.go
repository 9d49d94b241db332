package follow

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
)

// idlePeriod is the least time between commits that only advance the position, past
// WAL with no published change. Without them the source would keep that WAL for
// ever.
const idlePeriod = 100 * time.Millisecond

// applier turns the messages of one stream into commits.
type applier struct {
	*follower
	ctx       context.Context
	stream    *stream
	relations map[uint32]*relation

	change   *change                 // nil if nothing waits to be committed
	current  *pglogrepl.BeginMessage // nil between source transactions
	now      progress                // as of the last message
	whole    progress                // as of the last moment between source transactions
	mark     table.Mark              // the savepoint at that moment
	storedAt time.Time

	openedAt   time.Time // when change was begun
	groupBytes int       // the bytes of messages in change
}

// progress is the subscription as it is to be stored.
type progress struct {
	subscription
	redefined bool
}

// newApplier starts a stream at the stored position. The applier must be closed.
func (f *follower) newApplier(ctx context.Context, src *source) (*applier, error) {
	s, err := f.openStream(ctx)
	if err != nil {
		return nil, err
	}
	// Check the slot only now, when the open stream keeps anyone else from advancing it.
	if err := src.checkSlot(ctx, f.sub); err != nil {
		s.close()
		return nil, err
	}
	start := progress{subscription: f.sub}
	return &applier{follower: f, ctx: ctx, stream: s, relations: map[uint32]*relation{}, now: start, whole: start}, nil
}

func (a *applier) close() {
	a.discard()
	a.stream.close()
}

// run applies batches until something fails.
func (a *applier) run() error {
	if err := a.commit(); err != nil { // a copy may be complete already
		return err
	}
	idle := time.NewTimer(idlePeriod)
	defer idle.Stop()
	for spent := (batch{}); ; {
		silent := false
		select {
		case <-a.stream.ready:
		case <-idle.C:
			silent = true
		case <-a.ctx.Done():
			return a.ctx.Err()
		}
		next, streamErr := a.stream.take(spent)
		if err := a.applyBatch(next, streamErr == nil && (!silent || len(next.data) > 0)); err != nil {
			return err
		}
		if spent = next; streamErr != nil {
			return streamErr
		}
		switch {
		case a.current != nil:
		case a.change != nil:
			idle.Reset(maxGroupIdle)
		case a.now.Position > a.sub.Position:
			idle.Reset(idlePeriod - time.Since(a.storedAt))
		}
	}
}

// applyBatch leaves whole transactions uncommitted only if more may follow.
func (a *applier) applyBatch(b batch, moreMayFollow bool) error {
	if err := a.applyMessages(b.data[:b.whole]); err != nil {
		return err
	}
	if a.current == nil && a.change != nil && (!moreMayFollow || !a.extendsGroup()) {
		if err := a.commit(); err != nil {
			return err
		}
	}
	if err := a.applyMessages(b.data[b.whole:]); err != nil {
		return err
	}
	if a.current != nil || a.change != nil || a.now.Position == a.sub.Position {
		return nil
	}
	reachesCopy := func(m member) bool { return m.CopiedAt > a.sub.Position && m.CopiedAt <= a.now.Position }
	if time.Since(a.storedAt) >= idlePeriod || slices.ContainsFunc(a.now.Members, reachesCopy) {
		return a.commit()
	}
	if a.now.Position > a.applied {
		a.update(func() { a.applied, a.appliedAt = a.now.Position, time.Now() })
		a.stream.report.raise()
	}
	return nil
}

// applyMessages applies messages. On a failure it commits the transactions before
// the one that failed.
func (a *applier) applyMessages(data []byte) error {
	for message := range messages(data) {
		if err := a.applyMessage(message); err != nil {
			return a.salvage(err)
		}
		a.groupBytes += len(message)
	}
	return nil
}

func (a *applier) salvage(cause error) error {
	if sqlerr.Is(cause, sqlerr.OutOfMemory) && a.whole.Position > a.sub.Position {
		cause = errApplyAlone
	}
	if a.now = a.whole; a.change != nil {
		a.change.RollbackTo(a.mark)
	}
	if stale, ok := errors.AsType[staleError](cause); ok && errors.Is(cause, errStartOver) {
		i := slices.IndexFunc(a.now.Members, func(m member) bool { return m.Local == stale.local })
		m := a.now.Members[i]
		a.log.Warn("the stream lacks some values of a table, so it is copied again", "table", m.Source.String())
		m.CopiedAt = 0
		a.now = progress{a.now.withMember(i, m), true}
		if err := a.open(); err != nil {
			return err
		}
		if err := a.change.setCopying(m, true); err != nil {
			return err
		}
	}
	if err := a.commit(); err != nil {
		return err
	}
	return cause
}

func (a *applier) open() (err error) {
	if a.change != nil {
		return nil
	}
	a.mark, a.openedAt, a.groupBytes = table.Mark{}, time.Now(), 0
	a.change, err = a.begin(a.ctx)
	return err
}

func (a *applier) discard() {
	if a.change != nil {
		a.change.end()
	}
	a.change = nil
	for _, r := range a.relations {
		r.target = nil
	}
}

// commit stores the transactions so far. A table becomes readable once the position
// has reached that of its copy.
func (a *applier) commit() (err error) {
	if err := a.open(); err != nil {
		return err
	}
	defer a.discard()
	for _, m := range a.now.Members {
		if !m.needsCopy() && m.CopiedAt <= a.now.Position && a.change.table(m).Following.Copying {
			if err := a.change.setCopying(m, false); err != nil {
				return err
			}
		}
	}
	record := table.Subscription{OID: a.now.OID, Position: uint64(a.now.Position)}
	if a.now.redefined {
		if record, err = a.now.record(); err != nil {
			return err
		}
	}
	if err := a.change.commit(record); err != nil {
		return err
	}
	a.now.redefined, a.storedAt = false, time.Now()
	a.whole = a.now
	a.noteStored(a.now.subscription)
	a.stream.report.raise()
	return nil
}
