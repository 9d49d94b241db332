package table

import (
	"compress/gzip"
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/testutil/powerloss"
	"pgmosaic/internal/types"
)

var images = flag.Int("images", 200, "how many images of a power cut to open")

// tableHistory is the states that one writer has given its table, and when each was first seen.
// Every commit makes a new state.
type tableHistory struct {
	name   string
	states []string
	mu     sync.Mutex
	seen   map[string]powerloss.Moment
}

// stateOf sums up a table's definition and rows.
func stateOf(t testing.TB, s *Store, name string) (string, error) {
	tx := s.Begin(RepeatableRead)
	defer tx.Rollback()
	snap, err := tx.Snapshot()
	if err != nil {
		return "", err
	}
	defer snap.Close()
	table := snap.Catalog().Table(catalog.PublicSchema, name)
	if table == nil {
		return "none", nil
	}
	r, err := snap.Reader(table)
	if err != nil {
		return "", err
	}
	var count, sum int64
	decode := decoderOf(table)
	err = heap.Walk(t.Context(), r.Scan().Next, table.Columns, []int{0, 1, 2}, func(_ row.ID, found row.Row) error {
		count, sum = count+1, sum+decode(found)[1].Int()
		return nil
	})
	return fmt.Sprintf("%d indexes, %d rows, sum %d", len(table.Indexes), count, sum), err
}

// powerLossRun is a recorded workload.
type powerLossRun struct {
	*powerloss.Recording
	store  *testStore
	tables []*tableHistory
}

// unpackFormat1 gives a store that is not open the file of the format-1 fixture.
func (s *testStore) unpackFormat1() {
	packed, err := os.Open("../../../migrations/testdata/format1.db.gz")
	must(s.t, err)
	defer packed.Close()
	unpacked, err := gzip.NewReader(packed)
	must(s.t, err)
	file, err := io.ReadAll(unpacked)
	must(s.t, errors.Join(err, os.WriteFile(s.path(), file, 0o600)))
}

// recordWorkload migrates the format-1 store, and has two writers and a reader use it before
// and after a restart.
func recordWorkload(t *testing.T, seed uint64) *powerLossRun {
	s := &testStore{t: t, dir: t.TempDir()}
	s.unpackFormat1()
	run := &powerLossRun{Recording: powerloss.Record(t, s.dir), store: s}
	defer run.Stop()
	for _, name := range []string{"small", "large"} {
		run.tables = append(run.tables, &tableHistory{name: name, states: []string{"none"}, seen: map[string]powerloss.Moment{"none": 0}})
	}
	for session := range uint64(2) {
		s.open()
		var writers, reader sync.WaitGroup
		writers.Go(func() { run.writeSmall(run.tables[0], rand.New(rand.NewPCG(seed, session))) })
		writers.Go(func() { run.writeLarge(run.tables[1], rand.New(rand.NewPCG(seed, 2+session))) })
		done := make(chan struct{})
		reader.Go(func() {
			for i := 0; ; i++ {
				select {
				case <-done:
					return
				default:
					run.look(run.tables[i%2])
				}
			}
		})
		writers.Wait()
		close(done)
		reader.Wait()
		s.close()
	}
	return run
}

func (run *powerLossRun) look(h *tableHistory) string {
	state, err := stateOf(run.store.t, run.store.Store, h.name)
	now := run.Now()
	must(run.store.t, err)
	h.mu.Lock()
	defer h.mu.Unlock()
	if first, ok := h.seen[state]; !ok || now < first {
		h.seen[state] = now
	}
	return state
}

// commit adds so many rows of a width, after other work.
func (run *powerLossRun) commit(h *tableHistory, random *rand.Rand, rows, width int, work func(tx testTx)) {
	run.store.do(func(tx testTx) {
		if tx.table(h.name) == nil {
			tx.create(h.name, column("k", types.Int8), column("v", types.Int8), column("filler", types.Text))
			must(tx.t, tx.addIndex(h.name, catalog.Index{Name: h.name + "_pkey", Method: catalog.Btree, Columns: []int{0}, Unique: true}))
			must(tx.t, tx.addIndex(h.name, catalog.Index{Name: h.name + "_plane", Method: "artree", Columns: []int{0, 1}}))
		}
		work(tx)
		tx.load(h.name, rows, func(int) []types.Value {
			return append(ints(random.Int64N(1<<50), random.Int64N(1<<40)), types.NewText(strings.Repeat("x", width)))
		})
	})
	h.states = append(h.states, run.look(h))
}

// deleteShare returns work that deletes rows at random.
func deleteShare(name string, random *rand.Rand, share float64) func(testTx) {
	return func(tx testTx) {
		tx.write(name, func(w *Writer) {
			each(tx.t, w.reader, w.reader.Scan(), func(id row.ID, _ []types.Value) {
				if random.Float64() < share {
					_, err := w.Delete(id)
					must(tx.t, err)
				}
			})
		})
	}
}

func (run *powerLossRun) writeSmall(h *tableHistory, random *rand.Rand) {
	for range 60 {
		if run.commit(h, random, 1+random.IntN(20), random.IntN(200), deleteShare(h.name, random, 0.02)); random.IntN(8) == 0 {
			must(run.store.t, run.store.db.Checkpoint())
		}
	}
}

// writeLarge makes each kind of staged commit.
func (run *powerLossRun) writeLarge(h *tableHistory, random *rand.Rand) {
	const width, rows = 4000, stagingThreshold/4000 + 50
	for _, step := range []struct {
		rows int
		work func(testTx)
	}{
		{rows, deleteShare(h.name, random, 1)},
		{rows, deleteShare(h.name, random, 0.5)},
		{0, func(tx testTx) {
			must(tx.t, tx.addIndex(h.name, catalog.Index{Name: "by_value", Method: catalog.Btree, Columns: []int{1}}))
		}},
		{1, func(tx testTx) { tx.dropIndex("by_value") }},
	} {
		run.commit(h, random, step.rows, width, step.work)
		run.commit(h, random, 1, 0, func(testTx) {})
	}
}

// verify opens an image. Each table must be in a state that its writer made, and in none
// before one that anybody had seen.
func (run *powerLossRun) verify(t *testing.T, image powerloss.Image) (err error) {
	dir := t.TempDir()
	defer os.RemoveAll(dir)
	must(t, image.WriteTo(dir))
	s, err := Open(dir, nil)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	for _, h := range run.tables {
		state, err := stateOf(t, s, h.name)
		if err != nil {
			return err
		}
		n := slices.Index(h.states, state)
		if n < 0 {
			return fmt.Errorf("table %s has %s, which no commit made", h.name, state)
		}
		if slices.ContainsFunc(h.states[n+1:], func(later string) bool { return h.seen[later] <= image.At }) {
			return fmt.Errorf("table %s has lost commit %d", h.name, n+1)
		}
	}
	return s.Check(t.Context())
}

func TestPowerLoss(t *testing.T) {
	t.Parallel()
	const perRun = 200
	for seed := range uint64((*images + perRun - 1) / perRun) {
		run := recordWorkload(t, seed)
		for image := range run.Images(min(*images, perRun), rand.New(rand.NewPCG(seed, 0)), "") {
			if err := run.verify(t, image); err != nil {
				t.Fatalf("workload %d, cut at %d: %v", seed, image.At, err)
			}
		}
	}
}

func TestPowerLossShowsThatEverySyncIsNeeded(t *testing.T) {
	t.Parallel()
	run := recordWorkload(t, 0)
kinds:
	for _, omitted := range []powerloss.Sync{powerloss.FileSync, powerloss.DirSync, powerloss.PagesSync, powerloss.MetaSync} {
		for seed := range uint64(50) {
			for image := range run.Images(30, rand.New(rand.NewPCG(seed, 0)), omitted) {
				if err := run.verify(t, image); err != nil {
					t.Logf("without the %s sync: %v", omitted, err)
					continue kinds
				}
			}
		}
		t.Errorf("nothing is lost without the %s sync", omitted)
	}
}
