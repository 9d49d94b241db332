package follow

import (
	"errors"
	"fmt"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
)

// relation is the stream's latest description of a table.
type relation struct {
	*pglogrepl.RelationMessage
	feeds    []*feed
	resolved bool // feeds is set
}

// feed is the way of one relation's changes into a member's table.
type feed struct {
	member int
	layout *layout // nil until the relation has been checked against the member
	target *target // of the present change, if it has been opened
}

// applyMessage applies a message that stream.enqueue has validated.
func (a *applier) applyMessage(raw []byte) error {
	if raw[0] == pglogrepl.PrimaryKeepaliveMessageByteID {
		keepalive, err := pglogrepl.ParsePrimaryKeepaliveMessage(raw[1:])
		if err == nil && a.current == nil {
			return a.reach(keepalive.ServerWALEnd)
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
		// All earlier transactions have come, and this one may be the first after a copy or a pin.
		if stop := a.nextStop(); stop != 0 && stop <= m.FinalLSN {
			err = a.reach(m.FinalLSN)
		}
		a.current = m
	case *pglogrepl.CommitMessage:
		if a.current = nil; a.change != nil {
			a.mark = a.change.Savepoint()
		}
		if m.TransactionEndLSN > a.now.Position {
			a.now.lastCommit = witnessOf(m)
		}
		return a.reach(m.TransactionEndLSN)
	case *pglogrepl.RelationMessage:
		a.relations[m.RelationID], a.described = &relation{RelationMessage: m}, m.RelationID
		a.recheck.raise() // it may come of DDL
	case *pglogrepl.InsertMessage:
		return a.write(m.RelationID, func(t *target) error { return t.applyInsert(m.Tuple) })
	case *pglogrepl.UpdateMessage:
		return a.write(m.RelationID, func(t *target) error { return t.applyUpdate(m.OldTuple, m.NewTuple) })
	case *pglogrepl.DeleteMessage:
		return a.write(m.RelationID, func(t *target) error { return t.applyDelete(m.OldTuple) })
	case *pglogrepl.TruncateMessage:
		a.described = 0
		for _, id := range m.RelationIDs {
			if err := a.write(id, (*target).applyTruncate); err != nil {
				return err
			}
		}
	}
	return err
}

// reach advances the position to a boundary between source transactions.
func (a *applier) reach(position lsn) error {
	a.now.Position = max(a.now.Position, position)
	a.whole = a.now
	return a.passStops()
}

// write applies a change to each table that follows a relation, unless it has the change already.
func (a *applier) write(id uint32, apply func(*target) error) error {
	r := a.relations[id]
	if r == nil || a.current == nil {
		return sqlerr.New(sqlerr.ProtocolViolation, "the source has sent a change out of turn")
	}
	if !r.resolved {
		r.feeds, r.resolved = a.now.feedsOf(r), true
	}
	// Before a partition's first change, the stream describes its root and then itself.
	origin := a.described
	a.described = 0
	for _, f := range r.feeds {
		m := &a.now.Members[f.member]
		if !m.isFollowed() || a.current.FinalLSN < max(m.CopiedAt, a.now.Position) {
			continue
		}
		err := a.checkOrigin(m.Source, origin)
		if err == nil && f.target == nil {
			err = a.openFeed(r, f)
		}
		if err == nil {
			err = apply(f.target)
		}
		if err != nil {
			return a.blame(*m, err)
		}
	}
	return nil
}

// feedsOf includes a member whose name r has taken, which then fails its check.
func (s subscription) feedsOf(r *relation) (feeds []*feed) {
	for i, m := range s.Members {
		p := m.Source
		if p.OID == r.RelationID || p.merges() && p.part(r.RelationID) != nil || p.Schema == r.Namespace && p.Name == r.RelationName {
			feeds = append(feeds, &feed{member: i})
		}
	}
	return feeds
}

var errUnexpected = errors.New("the stream has a change that does not fit the source's catalogs")

// checkOrigin checks the part that a change was made in, if the stream has said. That notices
// a partition that came and went between two observations.
func (a *applier) checkOrigin(p published, origin uint32) error {
	if origin == 0 || origin == p.OID {
		return nil
	}
	switch k := p.part(origin); {
	case k == nil:
		return errUnexpected
	case a.current.FinalLSN < k.EmptyAt, a.current.Xid == k.Link:
		// Its rows were removed unseen, or may be: a TRUNCATE leaves no trace in a part's first transaction.
		return fmt.Errorf("%s was written to as it was attached", k.Name)
	}
	return nil
}

// blame turns a failure to apply a change into a divergence of m, unless a new copy is no help.
func (a *applier) blame(m member, err error) error {
	switch {
	case isTransient(err), a.ctx.Err() != nil, sqlerr.Is(err, sqlerr.SerializationFailure), sqlerr.Is(err, sqlerr.DataCorrupted):
		return err
	case sqlerr.Is(err, sqlerr.OutOfMemory) && a.whole.lastCommit != a.sub.lastCommit:
		return errApplyAlone
	case errors.Is(err, errUnexpected), sqlerr.Is(err, sqlerr.InvalidTextRepresentation): // perhaps a new label of an enum
		return divergence{err, m.Local, a.current.FinalLSN}
	}
	return divergence{error: err, local: m.Local}
}

func (a *applier) openFeed(r *relation, f *feed) (err error) {
	if a.change == nil {
		a.update(func() { a.oldestUnapplied = a.current.CommitTime })
	}
	if err := a.open(); err != nil {
		return err
	}
	m := a.now.Members[f.member]
	if f.layout == nil {
		if f.layout, err = a.change.layoutOf(r.RelationMessage, m, a.current.FinalLSN < m.AlteredAt); err != nil {
			return err
		}
	}
	f.target, err = a.change.openTarget(m.Local, f.layout)
	return err
}
