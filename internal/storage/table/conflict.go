package table

import (
	"context"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// readSet is the tables that a Serializable transaction has read, as they were.
type readSet map[types.OID]tableRead

type tableRead struct {
	definition *catalog.Table
	changes    uint64
}

func (reads readSet) validate(now bolt.Reader, stored *catalog.Catalog) error {
	for oid, read := range reads {
		if t := stored.TableByOID(oid); t == nil || !t.SameRows(read.definition) {
			return errConcurrentDDL
		}
		h, err := openHeap(now, oid)
		if err != nil {
			return err
		}
		if h.Changes != read.changes {
			return errReadDependency
		}
	}
	return nil
}

// validate checks the writes to one table against the store as it is now.
func (c *tableCommit) validate(ctx context.Context, now bolt.Reader, stored *catalog.Catalog) error {
	t := stored.TableByOID(c.oid)
	if !c.holdsFor(t) {
		return errConcurrentDDL
	}
	if c.prepared != nil {
		return c.prepared.validate(now, t) // it was validated on that table
	}
	drew := len(c.drawn) > 0 && !c.restarted
	if !hasRows(t) || c.drops() || !c.exclusive && !drew && len(c.removed)+len(c.locked) == 0 {
		return nil
	}
	h, err := openHeap(now, c.oid)
	switch {
	case err != nil:
		return err
	case drew && h.IdentityEpoch != c.identityEpoch:
		return errConcurrentDDL
	case c.exclusive && h.Changes != c.sawChanges:
		return errConcurrentUpdate
	}
	return requireRows(ctx, &h, slices.Concat(c.removed, c.locked))
}

func requireRows(ctx context.Context, h *heap.Heap, ids []row.ID) error {
	for _, id := range ids {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		r, err := h.Fetch(id)
		if err != nil {
			return err
		}
		if len(r) == 0 {
			return errConcurrentUpdate
		}
	}
	return nil
}

// fits reports whether the set's definitions, laid over the stored ones, mean
// what they did when they were made.
func (s *writeSet) fits(stored *catalog.Catalog) bool {
	schemas := map[string]types.OID{}
	for _, schema := range stored.Schemas() {
		schemas[schema.Name] = schema.OID
	}
	for _, w := range s.schemas {
		switch {
		case w.dropped && schemas[w.Name] == w.OID:
			delete(schemas, w.Name)
		case !w.dropped && schemas[w.Name] == 0:
			schemas[w.Name] = w.OID
		default:
			return false
		}
	}
	for _, w := range s.tables {
		if w.definedOn == nil {
			continue
		}
		for _, oid := range w.neighbours(stored) {
			if !w.definedOn.TableByOID(oid).Equal(stored.TableByOID(oid)) {
				return false
			}
		}
	}
	return s.overlay(stored).Consistent()
}

// neighbours returns the relation itself, what it reads as a view, and the
// stored views that read it.
func (w *tableWrites) neighbours(stored *catalog.Catalog) []types.OID {
	oids := []types.OID{w.oid}
	if w.definition != nil && w.definition.View != nil {
		oids = append(oids, w.definition.View.DependsOn...)
	}
	for _, t := range stored.Tables() {
		if t.View != nil && slices.Contains(t.View.DependsOn, w.oid) {
			oids = append(oids, t.OID)
		}
	}
	return oids
}
