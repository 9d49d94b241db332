package table

import (
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/writeset"
	"pgmosaic/internal/types"
)

// writeSet is all that a transaction has done.
type writeSet struct {
	tables    []*tableWrites // in the order of their first writes
	schemas   []schemaWrite
	userTypes []typeWrite
	// subscriptions are stored at commit. Savepoints do not cover them.
	subscriptions []subscriptionWrite
	// overlaid is the snapshot's catalog with these writes, or nil if not known.
	overlaid *catalog.Catalog
}

type schemaWrite struct {
	catalog.Schema
	dropped bool
}

// tableWrites is what a transaction has done to one table or view. It is copied
// into each Mark, so its slices are replaced and never changed.
type tableWrites struct {
	oid         types.OID
	base        *catalog.Table   // as committed when it was first written; nil if it is new
	baseCatalog *catalog.Catalog // which has base
	log         *writeset.Log
	updates     moves // from each row that it has updated to the log's new version

	definedOn  *catalog.Catalog // the committed catalog at its first DDL, if any
	definition *catalog.Table   // after that DDL; nil if it is dropped
	truncated  bool
	reindexed  []types.OID

	// If exclusive is set, the commit fails unless the heap's Changes is still sawChanges.
	exclusive  bool
	sawChanges uint64

	lockedBefore uint64 // if not 0, it has locked rows, and any commit from this number on is later

	checkedAt uint64 // the heap's Changes when checkRemoved last passed

	upserts bool // it has run ON CONFLICT, so a concurrent duplicate is 40001
}

// builds reports whether the commit must build an index of t, of which stored
// is the committed definition.
func (w *tableWrites) builds(stored, t *catalog.Table, ix *catalog.Index) bool {
	return w.truncated || slices.Contains(w.reindexed, ix.OID) || !stored.SharesIndex(t, ix)
}

// compatibleWith reports whether the writes are still valid for the committed definition.
func (w *tableWrites) compatibleWith(stored *catalog.Table) bool {
	return w.base == nil || stored != nil && stored.SameRows(w.base) && stored.Following.Subscription == w.base.Following.Subscription
}

func (s *writeSet) find(oid types.OID) *tableWrites {
	for _, w := range s.tables {
		if w.oid == oid {
			return w
		}
	}
	return nil
}

// overlay returns a committed catalog with the set's definitions.
func (s *writeSet) overlay(c *catalog.Catalog) *catalog.Catalog {
	for _, w := range s.schemas {
		if c = c.WithoutSchema(w.Name); !w.dropped {
			c = c.WithSchema(w.Schema)
		}
	}
	for _, w := range s.userTypes {
		c = c.WithUserType(w.oid, w.definition)
	}
	changes := map[types.OID]*catalog.Table{}
	for _, w := range s.tables {
		if w.definedOn != nil {
			changes[w.oid] = w.definition
		}
	}
	if len(changes) > 0 {
		c = c.WithTables(changes)
	}
	return c
}

func (s *writeSet) memory() (bytes int64) {
	for _, w := range s.tables {
		bytes += w.log.Memory()
	}
	return bytes
}

// Mark is a point in a transaction's writes. The zero Mark is their start.
type Mark struct {
	tables    []tableMark
	schemas   int
	userTypes int
	locks     lock.Mark
}

type tableMark struct {
	tableWrites
	rows writeset.Version
}

var untouched tableMark

func (m *Mark) find(oid types.OID) *tableMark {
	for i := range m.tables {
		if m.tables[i].oid == oid {
			return &m.tables[i]
		}
	}
	return &untouched
}

// Savepoint marks the writes so far.
func (tx *Tx) Savepoint() Mark {
	m := Mark{tables: make([]tableMark, len(tx.tables)), schemas: len(tx.schemas), userTypes: len(tx.userTypes)}
	for i, w := range tx.tables {
		m.tables[i] = tableMark{*w, w.log.Now()}
	}
	if tx.locks != nil {
		m.locks = tx.locks.Mark()
	}
	return m
}

// RollbackTo undoes the writes and locks since m, which stays valid. Later Marks do not,
// and later Snapshots can only be closed.
func (tx *Tx) RollbackTo(m Mark) {
	if tx.UndoWrites(m); tx.locks != nil && !tx.ended {
		tx.locks.ReleaseTo(m.locks)
	}
}

// UndoWrites is RollbackTo, but keeps the locks.
func (tx *Tx) UndoWrites(m Mark) {
	if tx.ended {
		return
	}
	redefined := len(tx.schemas) > m.schemas || len(tx.userTypes) > m.userTypes
	for _, w := range tx.tables {
		then := m.find(w.oid)
		redefined = redefined || w.definition != then.definition || w.definedOn != then.definedOn
		if w.log != then.log {
			w.log.Discard()
		}
		if *w = then.tableWrites; then != &untouched {
			then.rows.Restore()
		}
	}
	tx.tables, tx.schemas, tx.userTypes = tx.tables[:len(m.tables)], tx.schemas[:m.schemas], tx.userTypes[:m.userTypes]
	if redefined {
		tx.overlaid = nil
	}
}

// writes returns a table's entry in the write set, creating it from state if needed.
func (tx *Tx) writes(state readState, oid types.OID) (*tableWrites, error) {
	if tx.ended || state.Snapshot == nil {
		return nil, errEnded
	}
	stored, w := state.catalog.TableByOID(oid), tx.find(oid)
	if w == nil {
		w = &tableWrites{oid: oid, base: stored, baseCatalog: state.catalog, log: writeset.NewLog(tx.heldMemory())}
		tx.tables = append(tx.tables, w)
		tx.conflictSet.add(oid)
	}
	if !w.compatibleWith(stored) {
		return nil, errConcurrentDDL
	}
	return w, nil
}
