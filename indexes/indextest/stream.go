package indextest

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

// stream is a seeded run of writes to one index, beside the table that it indexes.
type stream struct {
	ctx    context.Context
	config Config
	spec   indexes.Spec
	random *rand.Rand
	draws  []func([]float64) // the first load's distribution, then the later ones'
	store  *Store
	live   *indexes.Entries
	lastID indexes.RowID
}

func newStream(ctx context.Context, config Config, spec indexes.Spec, seed uint64, dists ...Distribution) *stream {
	s := &stream{ctx: ctx, config: config, spec: spec, random: rand.New(rand.NewPCG(seed, 1)), live: noEntries(spec)}
	for _, dist := range dists {
		s.draws = append(s.draws, dist(s.random, spec.Dims))
	}
	return s
}

// add puts n new rows in the table and returns them.
func (s *stream) add(n int, draw func([]float64)) *indexes.Entries {
	first := len(s.live.Rows)
	if s.random.IntN(8) == 0 {
		s.lastID += 1 << 40
	}
	lo, hi := make([]float64, s.spec.Dims), make([]float64, s.spec.Dims)
	for range n {
		s.lastID++
		draw(lo)
		if s.spec.Rectangles {
			draw(hi)
			reach := []float64{0, 0.02, 0.5}[s.random.IntN(3)]
			for dim, other := range hi {
				hi[dim] = min(lo[dim]+reach*math.Abs(other-lo[dim]), indexes.MaxCoordinate)
			}
		}
		if s.spec.Float32 {
			narrow(lo)
			narrow(hi)
		}
		s.live.Rows, s.live.Lo = append(s.live.Rows, s.lastID), append(s.live.Lo, lo...)
		if s.spec.Rectangles {
			s.live.Hi = append(s.live.Hi, hi...)
		}
		s.addMeasures()
	}
	return Slice(s.live, first, first+n)
}

// addMeasures draws floats whose sums are exact in any order.
func (s *stream) addMeasures() {
	for m, kind := range s.spec.Measures {
		bits := s.random.Uint64()
		if kind == indexes.FloatMeasure {
			bits = math.Float64bits(float64(s.random.IntN(2001)-1000) / 8)
		}
		column := &s.live.Measures[m]
		column.Bits, column.Null = append(column.Bits, bits), append(column.Null, s.random.IntN(5) == 0)
	}
}

// remove takes the chosen rows out of the table and returns them.
func (s *stream) remove(chosen func(i int) bool) *indexes.Entries {
	gone, kept := noEntries(s.spec), noEntries(s.spec)
	for i := range s.live.Rows {
		if chosen(i) {
			appendEntry(gone, s.live, i)
		} else {
			appendEntry(kept, s.live, i)
		}
	}
	s.live = kept
	return gone
}

type write func(context.Context, *bolt.Bucket, *indexes.Entries) error

// apply runs a write, and checks that it does not modify the entries.
func (s *stream) apply(w write, b *bolt.Bucket, e *indexes.Entries) error {
	rows, lo := slices.Clone(e.Rows), slices.Clone(e.Lo)
	if err := w(s.ctx, b, e); err != nil {
		return err
	}
	if !slices.Equal(rows, e.Rows) || !slices.Equal(lo, e.Lo) {
		return fmt.Errorf("a write changed its %d entries", len(rows))
	}
	return nil
}

func (s *stream) insert(b *bolt.Bucket, n int) error {
	return s.apply(s.store.Index.Insert, b, s.add(n, s.draws[s.random.IntN(len(s.draws))]))
}

func (s *stream) delete(b *bolt.Bucket, chosen func(i int) bool) error {
	return s.apply(s.store.Index.Delete, b, s.remove(chosen))
}

type step struct {
	name   string
	change func(*bolt.Bucket) error
}

// steps returns every kind of write once, for a table of roughly the given size.
func (s *stream) steps(rows int) []step {
	share := func(p float64) func(int) bool { return func(int) bool { return s.random.Float64() < p } }
	steps := []step{
		{"bulk insert", func(b *bolt.Bucket) error { return s.insert(b, rows) }},
		{"batch insert", func(b *bolt.Bucket) error { return s.insert(b, rows/8) }},
		{"small inserts", func(b *bolt.Bucket) (err error) {
			for i := 0; i < 40 && err == nil; i++ {
				err = s.insert(b, s.random.IntN(4))
			}
			return err
		}},
		{"update", func(b *bolt.Bucket) error {
			if err := s.delete(b, share(0.01)); err != nil {
				return err
			}
			return s.insert(b, rows/100)
		}},
		{"scattered delete", func(b *bolt.Bucket) error { return s.delete(b, share(0.4)) }},
		{"delete of one side", func(b *bolt.Bucket) error {
			edge := s.someKey().Lo[0]
			return s.delete(b, func(i int) bool { return Key(s.live, i).Lo[0] < edge })
		}},
	}
	if updater, ok := s.store.Index.(indexes.Updater); ok {
		for _, size := range [][2]float64{{0.01, 0.01}, {0.6, 0.3}, {1, 0.5}} {
			steps = append(steps, step{fmt.Sprint("update in one pass of ", size), func(b *bolt.Bucket) error {
				out := s.remove(share(size[0]))
				return updater.Update(s.ctx, b, out, s.add(int(size[1]*float64(rows)), s.draws[s.random.IntN(len(s.draws))]))
			}})
		}
	}
	return steps
}

// run takes the steps in a random order, empties the index and fills it again.
func (s *stream) run(rows int) {
	s.store.tb.Helper()
	steps := s.steps(rows)
	refill := steps[1]
	s.random.Shuffle(len(steps), func(i, j int) { steps[i], steps[j] = steps[j], steps[i] })
	steps = append(steps, step{"delete of all", func(b *bolt.Bucket) error {
		return s.delete(b, func(int) bool { return true })
	}}, refill)

	s.verifyAfter("build", nil)
	for _, step := range steps {
		err := s.store.attempt(step.change)
		if s.random.IntN(4) == 0 {
			s.store.reopen()
		}
		s.verifyAfter(step.name, err)
	}
}

func (s *stream) verifyAfter(name string, err error) {
	s.store.tb.Helper()
	if err == nil {
		s.store.View(func(b *bolt.Bucket) { err = s.verify(b) })
	}
	if err != nil {
		s.store.tb.Fatalf("%s, leaving %d rows: %v", name, len(s.live.Rows), err)
	}
}
