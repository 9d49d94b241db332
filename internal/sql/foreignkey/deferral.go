package foreignkey

import (
	"context"
	"maps"
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// State is a transaction's deferred checks, and what SET CONSTRAINTS has said. The zero State is
// that of a new one. A copy is a savepoint.
type State struct {
	pending *pendingEvent
	all     *bool              // whether all are deferred, if that has been said
	named   map[types.OID]bool // the same of single ones; replaced and never changed
}

// pendingEvent is a list, newest first.
type pendingEvent struct {
	event
	earlier *pendingEvent
}

// HasPending reports whether any check has been deferred.
func (s *State) HasPending() bool { return s.pending != nil }

func (s *State) defers(key *catalog.ForeignKey) bool {
	deferred, isNamed := s.named[key.OID]
	switch {
	case !key.Deferrable:
		return false
	case isNamed:
		return deferred
	case s.all != nil:
		return *s.all
	default:
		return key.Deferred
	}
}

// Set runs SET CONSTRAINTS for some foreign keys or, if all is set, for every one.
func (s *State) Set(ctx context.Context, c Context, keys []types.OID, all, deferred bool) error {
	named := map[types.OID]bool{}
	if all {
		s.all = &deferred
	} else {
		maps.Copy(named, s.named)
	}
	for _, key := range keys {
		named[key] = deferred
	}
	if s.named = named; deferred {
		return nil
	}
	return s.check(ctx, c, func(ev event) bool { return all || slices.Contains(keys, ev.key) })
}

// Finish makes all deferred checks, as must be done before a commit.
func (s *State) Finish(ctx context.Context, c Context) error {
	return s.check(ctx, c, func(event) bool { return true })
}

func (s *State) check(ctx context.Context, c Context, isDue func(event) bool) error {
	var events []event
	for p := s.pending; p != nil; p = p.earlier {
		events = append(events, p.event)
	}
	e := &enforcer{Context: c, ctx: ctx, state: s}
	s.pending = nil
	for _, ev := range slices.Backward(events) {
		if !isDue(ev) {
			s.pending = &pendingEvent{ev, s.pending}
		} else if err := e.handle(ev, false); err != nil {
			return err
		}
	}
	return nil
}

// Disturbed returns a table with deferred checks that DDL has since truncated or dropped, or
// that altered accepts. It is nil if there is none.
func (s *State) Disturbed(tx *table.Tx, before *catalog.Catalog, altered func(*catalog.Table) bool) *catalog.Table {
	for p := s.pending; p != nil; p = p.earlier {
		if t := before.TableByOID(p.Table()); !tx.Holds(p.Changes) || altered(t) {
			return t
		}
	}
	return nil
}
