package follow

import (
	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
)

// relation is the stream's latest description of a table.
type relation struct {
	*pglogrepl.RelationMessage
	member  int     // -1 if it is not followed
	checked bool    // against its member
	target  *target // of the present change, if it has been opened
}

// applyMessage applies a message that stream.enqueue has validated.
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

// reach advances the position to a boundary between source transactions.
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
			return m.markStale(err)
		}
	}
	if err := apply(r.target); err != nil {
		return m.markStale(err)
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
	// The stream never says what older rows hold in a new column. The source's catalog
	// does, unless those rows were rewritten, or changed while the column was not
	// published.
	if now.Storage == "" || now.Storage != m.Source.Storage || !startsWith(now.Columns, sent) {
		return errStartOver
	}
	m.Source.Columns = now.Columns[:len(sent)]
	a.now = progress{a.now.withMember(r.member, m), true}
	return a.change.addColumns(m)
}
