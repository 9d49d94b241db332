package table

import (
	"context"
	"reflect"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/types"
)

// readSet records the version of each table that a Serializable transaction has read.
type readSet map[types.OID]tableRead

type tableRead struct {
	definition *catalog.Table
	changes    uint64
}

func (reads readSet) validate(now bolt.Reader, stored *catalog.Catalog) error {
	for oid, read := range reads {
		t := stored.TableByOID(oid)
		if t == nil || !t.SameRows(read.definition) {
			return errConcurrentDDL
		}
		h, err := openHeap(now, t)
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
	if !c.compatibleWith(t) || c.changesRows() && c.missesReference(stored) {
		return errConcurrentDDL
	}
	if c.staged != nil {
		return c.staged.validate(now, t) // the rest was validated before staging
	}
	if !hasRows(t) || c.drops() || !c.exclusive && len(c.removed) == 0 {
		return nil
	}
	h, err := openHeap(now, t)
	switch {
	case err != nil:
		return err
	case c.exclusive && h.Changes != c.sawChanges:
		return errConcurrentUpdate
	}
	return requireRows(ctx, &h, c.removed) // locked, but a truncation takes no row locks
}

func requireRows(ctx context.Context, h *heap.Heap, ids []row.ID) error {
	for _, id := range ids {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		found, err := h.Find(id)
		if err != nil {
			return err
		}
		if !found.Exists() {
			return errConcurrentUpdate
		}
	}
	return nil
}

// canApplyDDL reports whether the set's DDL still has the same meaning on top of the
// stored catalog as on the one it was made against.
func (s *writeSet) canApplyDDL(stored *catalog.Catalog) bool {
	schemas := map[string]catalog.Schema{}
	for _, schema := range stored.Schemas() {
		schemas[schema.Name] = schema
	}
	for _, w := range s.schemas {
		switch {
		case w.dropped && reflect.DeepEqual(schemas[w.Name], w.Schema):
			delete(schemas, w.Name)
		case !w.dropped && schemas[w.Name].OID == 0:
			schemas[w.Name] = w.Schema
		default:
			return false
		}
	}
	for _, w := range s.tables {
		if w.definedOn == nil {
			continue
		}
		for _, oid := range w.relatedOIDs(stored) {
			if !w.definedOn.TableByOID(oid).Equal(stored.TableByOID(oid)) {
				return false
			}
		}
	}
	return s.typesStillFit(stored) && s.overlay(stored).Consistent()
}

// relatedOIDs returns the relation itself, its dependencies if it is a view, and the
// stored views that depend on it.
func (w *tableWrites) relatedOIDs(stored *catalog.Catalog) []types.OID {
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
