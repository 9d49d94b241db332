package table

import (
	"math"
	"slices"
	"sync/atomic"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// counter holds the last value allocated for an identity column. Like a sequence, it
// is shared and never rolled back. Each commit that has used it stores it.
type counter = atomic.Int64

// identityKey identifies a counter. Restarting a table's counters gives them a new
// epoch, so that other transactions keep the old ones until the restart commits.
type identityKey struct {
	table  types.OID
	column int
	epoch  uint64
}

// NextIdentity allocates the next value of a serial or identity column.
func (w *Writer) NextIdentity(column int) (int64, error) {
	c := w.counters[column]
	if c == nil {
		var err error
		if c, err = w.openCounter(column); err != nil {
			return 0, err
		}
	}
	t, limit := w.reader.table, int64(math.MaxInt64)
	switch t.Columns[column].Type {
	case types.Int2:
		limit = math.MaxInt16
	case types.Int4:
		limit = math.MaxInt32
	}
	for {
		last := c.Load()
		if last >= limit {
			return 0, sqlerr.New(sqlerr.SequenceGeneratorLimitExceeded,
				`nextval: reached maximum value of sequence "%s_%s_seq" (%d)`, t.Name, t.Columns[column].Name, limit)
		}
		if c.CompareAndSwap(last, last+1) {
			return last + 1, nil
		}
	}
}

func (w *Writer) openCounter(column int) (*counter, error) {
	snap, writes, fresh := w.reader.snap, w.writes, new(counter)
	if writes.base != nil && !writes.restarted {
		stored, err := openHeap(snap.state, writes.base) // the reader's heap is empty after a truncation
		if err != nil {
			return nil, Translate(err)
		}
		if len(writes.identityColumns) > 0 && writes.identityEpoch != stored.IdentityEpoch {
			return nil, errConcurrentDDL
		}
		writes.identityEpoch = stored.IdentityEpoch
		fresh.Store(stored.Identities[column])
	}
	if !slices.Contains(writes.identityColumns, column) {
		writes.identityColumns = append(slices.Clip(writes.identityColumns), column)
	}
	shared, _ := snap.tx.store.identities.LoadOrStore(identityKey{writes.oid, column, writes.identityEpoch}, fresh)
	if w.counters == nil {
		w.counters = make(map[int]*counter)
	}
	w.counters[column] = shared.(*counter)
	return w.counters[column], nil
}

// lastIdentity returns 0 for a counter that was dropped or restarted.
func (s *Store) lastIdentity(key identityKey) int64 {
	if c, ok := s.identities.Load(key); ok {
		return c.(*counter).Load()
	}
	return 0
}

// forgetIdentities discards the counters that a committed w has dropped or restarted.
func (s *Store) forgetIdentities(w *tableWrites) {
	dropped := w.drops()
	if !dropped && !w.restarted {
		return
	}
	for key := range s.identities.Range {
		if k := key.(identityKey); k.table == w.oid && (dropped || k.epoch < w.identityEpoch) {
			s.identities.Delete(key)
		}
	}
}
