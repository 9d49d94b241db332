package foreignkey

import (
	"context"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Context is the transaction that is checked, and how to run SQL in it.
type Context struct {
	Tx   *table.Tx
	Bind bind.Context // its Catalog is not used
	Exec exec.Context // nor is its Snapshot
}

// event is some changes, as they concern one end of a foreign key.
type event struct {
	table.Changes
	key      types.OID
	ofParent bool
}

// enforcer is the state of one call of Enforce, or of deferred checks.
type enforcer struct {
	Context
	ctx        context.Context
	state      *State
	statements map[statementKey]*logical.Statement
}

// Enforce checks the writes since a mark, and carries out the actions that they call for.
func (s *State) Enforce(ctx context.Context, c Context, since table.Mark) error {
	e := &enforcer{Context: c, ctx: ctx, state: s}
	for {
		now := c.Tx.Savepoint()
		events := eventsOf(table.ChangesBetween(since, now), c.Tx.Catalog())
		if len(events) == 0 {
			return nil
		}
		for _, ev := range events {
			if err := e.handle(ev, true); err != nil {
				return err
			}
		}
		since = now
	}
}

// eventsOf puts actions before checks, as PostgreSQL does.
func eventsOf(changes []table.Changes, definitions *catalog.Catalog) (events []event) {
	for _, ofParent := range []bool{true, false} {
		for _, c := range changes {
			for _, r := range definitions.References() {
				if ofParent && r.Parent == c.Table() && c.Removes() || !ofParent && r.From.OID == c.Table() && c.Adds() {
					events = append(events, event{c, r.OID, ofParent})
				}
			}
		}
	}
	return events
}

// handle deals with an event, or with as much of it as is due. Unless it is new, its actions are done.
func (e *enforcer) handle(ev event, isNew bool) error {
	snapshot, err := e.Tx.Latest(ev.Table()) // a writer may have changed rows that its snapshot lacks
	if err != nil {
		return err
	}
	defer snapshot.Close()
	reference, exists := snapshot.Catalog().Reference(ev.key)
	if !exists {
		return nil
	}
	l, err := e.newLink(reference)
	if err != nil {
		return err
	}
	changed := l.From
	if ev.ofParent {
		changed = l.To
	}
	rows, err := snapshot.Reader(changed)
	if err != nil {
		return err
	}
	var due bool
	switch defers := isNew && e.state.defers(l.ForeignKey); {
	case ev.ofParent:
		due, err = l.removeKeys(rows, ev.Changes, isNew, defers)
	case defers:
		err = rows.EachAdded(ev.Changes, l.Columns, func(c table.Change) error {
			due = due || c.Old == nil || l.needsCheck(c)
			return nil
		})
	default:
		err = l.checkReferences(func(visit func(table.Change) error) error { return rows.EachAdded(ev.Changes, l.Columns, visit) })
	}
	if due {
		e.state.pending = &pendingEvent{ev, e.state.pending}
	}
	return err
}

// Validate checks all the rows of a foreign key's table. Writers of both tables must be locked out,
// unless they enforce it already.
func Validate(ctx context.Context, c Context, r catalog.Reference) error {
	l, err := (&enforcer{Context: c, ctx: ctx}).newLink(r)
	if err != nil {
		return err
	}
	latest, err := c.Tx.Latest(r.From.OID, r.Parent)
	if err != nil {
		return err
	}
	defer latest.Close()
	rows, err := latest.Reader(r.From)
	if err != nil {
		return err
	}
	return l.findParents(func(visit func(table.Change) error) error { return rows.EachRow(ctx, r.Columns, visit) }, latest, nil)
}
