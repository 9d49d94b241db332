package table

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"

	"pgmosaic/bolt"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// A sequence's counter lives in memory, and is never rolled back. The store holds a state that
// is some values ahead of it. Drawing one of those writes nothing. Once they are used up, the
// next commit of any transaction stores a new state, so no committed value comes again after
// a crash. Close and Backup store the exact one.

// This bucket, which the first stored state creates, has a page for each catalog.Sequence.Counter:
//
//	last    int64, little-endian
//	called  1 if last has been drawn, else 0
const (
	sequencesBucket   = "sequences"
	sequenceStateSize = 9
)

// How many values are reserved at a time: as many as in PostgreSQL, or CACHE if that is more.
const minReserved, maxReserved = 32, 1 << 16

// SequenceState is where a sequence stands.
type SequenceState struct {
	Last   int64
	Called bool // Last has been drawn, and is not the next value
}

// next reports false at the end of a sequence that does not cycle.
func (s SequenceState) next(q *catalog.Sequence) (SequenceState, bool) {
	value := s.Last + q.Increment
	switch overflowed := value > s.Last != (q.Increment > 0); {
	case !s.Called:
		value = s.Last
	case !overflowed && (q.Increment > 0 && value <= q.Max || q.Increment < 0 && value >= q.Min):
	case !q.Cycle:
		return s, false
	case q.Increment > 0:
		value = q.Min
	default:
		value = q.Max
	}
	return SequenceState{value, true}, true
}

type counter struct {
	sync.Mutex
	SequenceState
	id, sequence types.OID
	shared       *counters        // nil until its sequence is committed
	drawnBy      catalog.Sequence // the parameters of the last draw; zero after SetValue

	// Each change has a number. The stored state covers those up to durable, and one
	// that is being stored may cover those up to promised.
	changes, durable, promised uint64
}

// counters is those of the committed sequences that have been used.
type counters struct {
	byID sync.Map // of types.OID to *counter

	mu        sync.Mutex
	behind    map[*counter]bool // they have changes that are not durable
	anyBehind atomic.Bool
}

// change needs c's lock. A reservation holds only for the parameters that it was made with.
func (c *counter) change(to SequenceState, by *catalog.Sequence) {
	wasDurable := c.changes <= c.durable
	if c.drawnBy != *by || *by == (catalog.Sequence{}) {
		c.drawnBy, c.changes = *by, max(c.changes, c.promised)
	}
	c.SequenceState = to
	if c.changes++; wasDurable && c.changes > c.durable && c.shared != nil {
		c.shared.setBehind(c, true)
	}
}

func (s *counters) setBehind(c *counter, behind bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.behind == nil {
		s.behind = map[*counter]bool{}
	}
	if s.behind[c] = true; !behind {
		delete(s.behind, c)
	}
	s.anyBehind.Store(len(s.behind) > 0)
}

// NextValue draws from a sequence of tx.Catalog.
func (tx *Tx) NextValue(t *catalog.Table) (int64, error) {
	c, err := tx.counter(t)
	if err != nil {
		return 0, err
	}
	c.Lock()
	defer c.Unlock()
	next, ok := c.next(t.Sequence)
	switch {
	case ok:
		tx.drew = true
		c.change(next, t.Sequence)
		return next.Last, nil
	case t.Sequence.Increment > 0:
		return 0, sqlerr.New(sqlerr.SequenceGeneratorLimitExceeded, `nextval: reached maximum value of sequence "%s" (%d)`, t.Name, t.Sequence.Max)
	default:
		return 0, sqlerr.New(sqlerr.SequenceGeneratorLimitExceeded, `nextval: reached minimum value of sequence "%s" (%d)`, t.Name, t.Sequence.Min)
	}
}

// SetValue moves a sequence, for all transactions at once.
func (tx *Tx) SetValue(t *catalog.Table, to SequenceState) error {
	if q := t.Sequence; to.Last < q.Min || to.Last > q.Max {
		return sqlerr.New(sqlerr.NumericValueOutOfRange, `setval: value %d is out of bounds for sequence "%s" (%d..%d)`, to.Last, t.Name, q.Min, q.Max)
	}
	c, err := tx.counter(t)
	if err != nil {
		return err
	}
	c.Lock()
	defer c.Unlock()
	tx.drew = true
	c.change(to, &catalog.Sequence{})
	return nil
}

// SequenceState returns where a sequence stands now.
func (tx *Tx) SequenceState(t *catalog.Table) (SequenceState, error) {
	c, err := tx.counter(t)
	if err != nil {
		return SequenceState{}, err
	}
	c.Lock()
	defer c.Unlock()
	return c.SequenceState, nil
}

func hasCounter(c *catalog.Catalog, sequence, id types.OID) bool {
	t := c.TableByOID(sequence)
	return t != nil && t.Sequence != nil && t.Sequence.Counter == id
}

func (tx *Tx) counter(t *catalog.Table) (_ *counter, err error) {
	if tx.lastCounter == nil || tx.lastCounter.id != t.Sequence.Counter {
		tx.lastCounter, err = tx.findCounter(t)
	}
	return tx.lastCounter, err
}

func (tx *Tx) findCounter(t *catalog.Table) (*counter, error) {
	id, shared := t.Sequence.Counter, &tx.store.counters
	if c := tx.newCounters[id]; c != nil {
		return c, nil
	}
	if c, ok := shared.byID.Load(id); ok {
		return c.(*counter), nil
	}
	c := &counter{SequenceState: SequenceState{Last: t.Sequence.First}, id: id, sequence: t.OID}
	if w := tx.find(t.OID); w != nil && w.definedOn != nil && !hasCounter(w.definedOn, t.OID, id) {
		if tx.newCounters == nil {
			tx.newCounters = map[types.OID]*counter{}
		}
		tx.newCounters[id] = c
		return c, nil
	}
	now, err := tx.store.readState()
	if err != nil {
		return nil, Translate(err)
	}
	defer now.Close()
	if !hasCounter(now.catalog, t.OID, id) {
		return nil, errConcurrentDDL
	}
	if err := c.load(now); err != nil {
		return nil, Translate(err)
	}
	c.shared = shared
	first, _ := shared.byID.LoadOrStore(id, c)
	return first.(*counter), nil
}

func (c *counter) load(from bolt.Reader) error {
	b := from.Bucket(sequencesBucket)
	if b == nil {
		return nil
	}
	switch id, page, found, err := b.FindPage(bolt.PageID(c.id)); {
	case err != nil || !found || id != bolt.PageID(c.id):
		return err
	case len(page) != sequenceStateSize || page[8] > 1:
		return fmt.Errorf("%w: the state of a sequence is malformed", bolt.ErrCorrupt)
	default:
		c.SequenceState = SequenceState{int64(binary.LittleEndian.Uint64(page)), page[8] == 1}
		return nil
	}
}

// reservation is a state that a commit stores, and the last change that it covers.
type reservation struct {
	*counter
	covers uint64
}

// store writes c's state, unless its sequence is gone from definitions. With ahead it reserves further values.
func (c *counter) store(file *bolt.Tx, definitions *catalog.Catalog, ahead bool) (r reservation, err error) {
	c.Lock()
	defer c.Unlock()
	state, r := c.SequenceState, reservation{c, c.changes}
	if !hasCounter(definitions, c.sequence, c.id) {
		return r, nil
	}
	if !ahead {
		c.drawnBy = catalog.Sequence{} // which ends any reservation
	}
	if c.drawnBy.Increment != 0 {
		for range min(max(c.drawnBy.Cache, minReserved), maxReserved) {
			state, _ = state.next(&c.drawnBy)
			r.covers++
		}
	}
	c.promised = max(c.promised, r.covers)
	b := file.Bucket(sequencesBucket)
	if b == nil {
		if b, err = file.CreateBucket(sequencesBucket); err != nil {
			return r, err
		}
	}
	page := binary.LittleEndian.AppendUint64(nil, uint64(state.Last))
	return r, b.PutPage(bolt.PageID(c.id), append(page, byte(types.NewBool(state.Called).Int())))
}

// reserve stores a new state for each counter that is behind.
func (s *counters) reserve(file *bolt.Tx, definitions *catalog.Catalog) (reserved []reservation, err error) {
	if !s.anyBehind.Load() {
		return nil, nil
	}
	s.mu.Lock()
	behind := slices.Collect(maps.Keys(s.behind))
	s.mu.Unlock()
	for _, c := range behind {
		r, err := c.store(file, definitions, true)
		if reserved = append(reserved, r); err != nil {
			return nil, err
		}
	}
	return reserved, nil
}

// confirm is called once reservations have been committed.
func (s *counters) confirm(reserved []reservation) {
	for _, r := range reserved {
		r.Lock()
		if r.durable = max(r.durable, r.covers); r.changes <= r.durable {
			s.setBehind(r.counter, false)
		}
		r.Unlock()
	}
}

// storeCounters runs on the committer, with the definitions that the commit leaves.
func (c *commit) storeCounters(file *bolt.Tx, definitions *catalog.Catalog) (err error) {
	for _, w := range c.work {
		if id := w.retiredCounter(); id != 0 && file.Bucket(sequencesBucket) != nil {
			err = errors.Join(err, file.Bucket(sequencesBucket).DeletePage(bolt.PageID(id)))
		}
	}
	for _, own := range c.newCounters {
		_, failure := own.store(file, definitions, false)
		err = errors.Join(err, failure)
	}
	if err == nil {
		c.reserved, err = c.store.counters.reserve(file, definitions)
	}
	return err
}

// retiredCounter returns the counter of a sequence that w drops or restarts, or zero.
func (w *tableWrites) retiredCounter() types.OID {
	if w.definedOn == nil || w.base == nil || w.base.Sequence == nil || !w.drops() && w.definition.Sequence.Counter == w.base.Sequence.Counter {
		return 0
	}
	return w.base.Sequence.Counter
}

// commitCounters is the commit of a transaction that has only used sequences.
func (tx *Tx) commitCounters(ctx context.Context) error {
	if !tx.drew || !tx.store.counters.anyBehind.Load() {
		return nil
	}
	c := commit{Tx: &Tx{store: tx.store, async: tx.async}}
	err := c.submit(ctx)
	if err == nil {
		tx.store.counters.confirm(c.reserved)
	}
	return Translate(err)
}

// settleCounters stores the exact states, for a shutdown or a backup. If that fails, the reserved values are skipped.
func (s *Store) settleCounters(ctx context.Context) {
	var reserving []*counter
	for _, value := range s.counters.byID.Range {
		c := value.(*counter)
		if c.Lock(); c.drawnBy.Increment != 0 || c.changes > c.durable {
			reserving = append(reserving, c)
		}
		c.Unlock()
	}
	if len(reserving) == 0 {
		return
	}
	_ = s.db.Update(ctx, func(file *bolt.Tx) error {
		stored, err := readDefinitions(file, s.latest.Load(), s.bind)
		for i := 0; i < len(reserving) && err == nil; i++ {
			_, err = reserving[i].store(file, stored.catalog, false)
		}
		return err
	})
}

func checkSequences(now readState) error {
	for _, t := range now.catalog.Sequences() {
		if err := (&counter{id: t.Sequence.Counter}).load(now); err != nil {
			return err
		}
	}
	return nil
}

// LastIdentity returns the last value of a column's counter in format 1, which had no sequences.
func (r *Reader) LastIdentity(position int) int64 { return r.heap.Identities[position] }
