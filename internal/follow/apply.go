package follow

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/table"
)

// idlePeriod spaces the commits that only move the position, past WAL that holds
// nothing published. Without them the source would keep that WAL for ever.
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
	mark     table.Mark              // the writes at that moment
	storedAt time.Time
}

// progress is the subscription as it is to be stored.
type progress struct {
	subscription
	redefined bool
}

// relation is what the stream has last said of a table.
type relation struct {
	*pglogrepl.RelationMessage
	member  int     // -1 if it is not followed
	checked bool    // against its member
	target  *target // of the present change, if it has been opened
}

// newApplier starts a stream at the stored position. The applier must be closed.
func (f *follower) newApplier(ctx context.Context, src *source) (*applier, error) {
	s, err := f.openStream(ctx)
	if err != nil {
		return nil, err
	}
	// Only now can nobody else move the slot.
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
		select {
		case <-a.stream.ready:
		case <-idle.C:
		case <-a.ctx.Done():
			return a.ctx.Err()
		}
		next, streamErr := a.stream.take(spent)
		if err := a.applyBatch(next); err != nil {
			return err
		}
		if spent = next; streamErr != nil {
			return streamErr
		}
		if a.current == nil && a.now.Position > a.sub.Position {
			idle.Reset(idlePeriod - time.Since(a.storedAt))
		}
	}
}

func (a *applier) applyBatch(b batch) error {
	if err := a.applyMessages(b.data[:b.whole]); err != nil {
		return err
	}
	if a.current == nil && a.change != nil {
		if err := a.commit(); err != nil {
			return err
		}
	}
	if err := a.applyMessages(b.data[b.whole:]); err != nil {
		return err
	}
	if a.current != nil || a.now.Position == a.sub.Position {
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

// applyMessages commits the transactions before one that fails.
func (a *applier) applyMessages(data []byte) error {
	for message := range messages(data) {
		if err := a.applyMessage(message); err != nil {
			return a.salvage(err)
		}
	}
	return nil
}

func (a *applier) salvage(cause error) error {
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
	a.mark = table.Mark{}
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

// commit stores the transactions so far, and lets the tables be read whose
// copies they have reached.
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

// applyMessage takes what stream.enqueue has let through.
func (a *applier) applyMessage(raw []byte) error {
	if raw[0] == pglogrepl.PrimaryKeepaliveMessageByteID {
		keepalive, err := pglogrepl.ParsePrimaryKeepaliveMessage(raw[1:])
		if err == nil && a.current == nil {
			a.reach(keepalive.ServerWALEnd)
		}
		return err
	}
	data, err := pglogrepl.ParseXLogData(raw[1:])
	if err != nil {
		return err
	}
	message, err := pglogrepl.Parse(data.WALData)
	if err != nil {
		return sqlerr.New(sqlerr.ProtocolViolation, "the source has sent a message that cannot be read: %v", err)
	}
	switch m := message.(type) {
	case *pglogrepl.BeginMessage:
		a.current = m
	case *pglogrepl.CommitMessage:
		if a.current = nil; a.change != nil {
			a.mark = a.change.Savepoint()
		}
		a.reach(m.TransactionEndLSN)
	case *pglogrepl.RelationMessage:
		a.relations[m.RelationID] = &relation{RelationMessage: m, member: a.now.memberFor(m.RelationID, m.Namespace, m.RelationName)}
	case *pglogrepl.InsertMessage:
		return a.write(m.RelationID, func(t *target) error { return t.applyInsert(m.Tuple) })
	case *pglogrepl.UpdateMessage:
		return a.write(m.RelationID, func(t *target) error { return t.applyUpdate(m.OldTuple, m.NewTuple) })
	case *pglogrepl.DeleteMessage:
		return a.write(m.RelationID, func(t *target) error { return t.applyDelete(m.OldTuple) })
	case *pglogrepl.TruncateMessage:
		for _, id := range m.RelationIDs {
			if err := a.write(id, (*target).applyTruncate); err != nil {
				return err
			}
		}
	}
	return nil
}

// reach takes note of a moment between source transactions.
func (a *applier) reach(position lsn) {
	a.now.Position = max(a.now.Position, position)
	a.whole = a.now
}

// write applies a change, unless its table is not followed or has it already.
func (a *applier) write(id uint32, apply func(*target) error) error {
	r := a.relations[id]
	if r == nil || a.current == nil {
		return sqlerr.New(sqlerr.ProtocolViolation, "the source has sent a change out of turn")
	}
	if r.member < 0 {
		return nil
	}
	m := &a.now.Members[r.member]
	if m.needsCopy() || a.current.FinalLSN < max(m.CopiedAt, a.now.Position) {
		return nil
	}
	if r.target == nil {
		if err := a.openRelation(r); err != nil {
			return m.blame(err)
		}
	}
	if err := apply(r.target); err != nil {
		return m.blame(err)
	}
	return nil
}

func (a *applier) openRelation(r *relation) (err error) {
	if a.change == nil {
		a.update(func() { a.oldestUnapplied = a.current.CommitTime })
	}
	if err := a.open(); err != nil {
		return err
	}
	if !r.checked {
		if err := a.checkRelation(r); err != nil {
			return err
		}
		r.checked = true
	}
	if r.target, err = a.change.openTarget(a.now.Members[r.member]); err != nil {
		return err
	}
	for i, c := range r.Columns {
		if c.Flags&identityFlag != 0 {
			r.target.identity = append(r.target.identity, r.target.positions[i])
		}
	}
	return nil
}

const identityFlag = 1

// checkRelation compares a table with its member, and follows added columns.
func (a *applier) checkRelation(r *relation) error {
	m := a.now.Members[r.member]
	sent := make([]column, len(r.Columns))
	for i, c := range r.Columns {
		sent[i] = column{Name: c.Name, Type: c.DataType, Mod: c.TypeModifier}
	}
	switch {
	case r.RelationID != m.Source.OID:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "table %s was replaced on the source", m.Source)
	case !startsWith(sent, m.Source.Columns):
		return m.errColumnsChanged(sent)
	case len(sent) == len(m.Source.Columns):
		return nil
	}

	src, err := a.sub.connect(a.ctx)
	if err != nil {
		return err
	}
	defer src.Close(a.ctx)
	if _, err := src.Exec(a.ctx, beginReading); err != nil {
		return fromSource(err)
	}
	tables, err := src.readPublished(a.ctx, a.sub.Publications)
	if sqlerr.Is(err, lockNotAvailable) {
		return errStartOver
	} else if err != nil {
		return err
	}
	now, err := m.current(tables)
	if err != nil {
		return err
	}
	// The stream never says what older rows hold in a new column. The source's
	// catalog does, unless those rows were rewritten or changed unpublished.
	if now.Storage == "" || now.Storage != m.Source.Storage || !startsWith(now.Columns, sent) {
		return errStartOver
	}
	m.Source.Columns = now.Columns[:len(sent)]
	a.now = progress{a.now.withMember(r.member, m), true}
	return a.change.addColumns(m)
}
