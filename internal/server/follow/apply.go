package follow

import (
	"context"
	"time"

	"github.com/jackc/pglogrepl"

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
	described uint32 // the relation of the last description, until a change follows
	pin       *pin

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
	slot, err := src.readSlot(ctx, f.sub.Slot)
	if lost, failure := slot.check(f.sub); err == nil && (lost != "" || failure != nil) {
		err = errStartOver
	}
	if err != nil {
		s.close()
		return nil, err
	}
	start := progress{subscription: f.sub}
	return &applier{follower: f, ctx: ctx, stream: s, relations: map[uint32]*relation{}, now: start, whole: start}, nil
}

func (a *applier) close() {
	a.discard()
	a.dropPin()
	a.stream.close()
}

// run applies batches until something fails.
func (a *applier) run(observations <-chan observation) error {
	idle := time.NewTimer(idlePeriod)
	defer idle.Stop()
	for spent := (batch{}); ; {
		silent, pins := false, a.pins
		if a.pin != nil {
			if pins = nil; a.pin.position == 0 {
				a.stream.ready.raise() // trail does the waiting
			}
		}
		select {
		case <-a.stream.ready:
		case a.pin = <-pins:
		case o := <-observations:
			if err := a.judge(o); err != nil {
				return a.salvage(err)
			}
			continue
		case <-idle.C:
			silent = true
		case <-a.ctx.Done():
			return a.ctx.Err()
		}
		next, streamErr := a.stream.take(spent)
		a.trail()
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
	if err := a.passStops(); err != nil {
		return err
	}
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
	if time.Since(a.storedAt) >= idlePeriod {
		return a.commit()
	}
	if a.now.Position > a.applied {
		a.update(func() { a.noteApplied(a.now.Position) })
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

// salvage commits the whole transactions so far, and returns cause.
func (a *applier) salvage(cause error) error {
	if a.now = a.whole; a.change != nil {
		a.change.RollbackTo(a.mark)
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
		for _, f := range r.feeds {
			f.target = nil
		}
	}
}

// nextStop returns the least position at which a copy is to be swapped in or a pin answered, or 0.
func (a *applier) nextStop() (stop lsn) {
	if a.pin != nil {
		stop = a.pin.position
	}
	for i := range a.now.Members {
		if m := &a.now.Members[i]; m.awaitsSwap() && (stop == 0 || m.Next.At < stop) {
			stop = m.Next.At
		}
	}
	return stop
}

// passStops does what waits for the present position, before any later transaction is applied.
func (a *applier) passStops() error {
	if stop := a.nextStop(); stop == 0 || stop > a.now.Position || a.current != nil {
		return nil
	}
	if err := a.commit(); err != nil {
		return err
	}
	err := a.swapIn(a.ctx, a.now.Position)
	a.now = progress{subscription: a.sub}
	a.whole = a.now
	for _, r := range a.relations {
		r.feeds, r.resolved = nil, false
	}
	if err == nil && a.pin != nil && a.pin.position != 0 && a.pin.position <= a.now.Position {
		err = a.answerPin()
	}
	return err
}

// commit stores the transactions so far.
func (a *applier) commit() (err error) {
	defer func() { // after a failure too, so that no later commit claims what was lost
		a.now = progress{subscription: a.sub}
		a.whole = a.now
	}()
	if err := a.open(); err != nil {
		return err
	}
	defer a.discard()
	record := a.now.progressRecord()
	if a.now.redefined {
		if record, err = a.now.record(); err != nil {
			return err
		}
	}
	a.change.SetAsync(true) // the stream syncs before it acknowledges
	if err := a.change.commit(record); err != nil {
		return err
	}
	a.storedAt = time.Now()
	a.noteStored(a.now.subscription)
	a.stream.report.raise()
	return nil
}
