package vafile

import (
	"context"
	"math"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sys/parallel"
)

const (
	// minParallelBytes is the least scan for which a second goroutine pays off.
	minParallelBytes = 768 << 10
	// taskBytes is about how much a worker scans before it takes more.
	taskBytes = 96 << 10
	// firstRows is how many rows a worker takes at first. Nothing can be ruled out until some
	// are refined, so it goes on in steps that double.
	firstRows = 64
	// prefetchBytes is how far ahead of their use fine codes are asked for.
	prefetchBytes = 4 << 10
	// groupCost is the time of a scan for a group of queries, relative to that for one.
	groupCost = 2.5
)

// pass is one scan of some segments, for any number of searches.
type pass struct {
	*store
	among    *indexes.RowSet // nil for all rows
	groups   []group
	fineOnly []*search // those without coarse codes
}

// group is up to kernel.CoarseGroup searches that share one reading of the coarse codes.
type group struct {
	searches []*search
	width    int    // how many queries the kernel takes it for
	codes    []int8 // see kernel.MatchCoarse
}

func (s *store) newPass(among *indexes.RowSet, searches ...*search) *pass {
	p := &pass{store: s, among: among}
	var coarse []*search
	for _, search := range searches {
		if search.codes == nil {
			p.fineOnly = append(p.fineOnly, search)
		} else {
			coarse = append(coarse, search)
		}
	}
	for some := range slices.Chunk(coarse, kernel.CoarseGroup) {
		p.groups = append(p.groups, newGroup(some))
	}
	return p
}

func newGroup(searches []*search) group {
	if len(searches) == 1 {
		return group{searches, 1, searches[0].codes}
	}
	g := group{searches, kernel.CoarseGroup, make([]int8, kernel.CoarseGroup*len(searches[0].codes))}
	for i, s := range searches {
		for dim := 0; dim < len(s.codes); dim += 4 {
			copy(g.codes[dim*g.width+4*i:], s.codes[dim:dim+4])
		}
	}
	return g
}

// run scans the segments from one up to another. It jumps about among them, lest rows that were
// loaded in order come ever nearer to a query, and so all pass.
func (p *pass) run(ctx context.Context, from, to int) error {
	size := p.blocksSize(p.capacity) * len(p.groups)
	size += p.capacity * fineSize(len(p.centre)) * len(p.fineOnly)
	perTask := max(taskBytes/max(size, 1), 1)
	if (to-from)*size < minParallelBytes {
		perTask = max(to-from, 1)
	}
	tasks := (to - from + perTask - 1) / perTask
	stride := goldenStride(tasks)
	scanners := make([]*scanner, parallel.Workers())
	return parallel.Each(ctx, tasks, func(worker, task int) error {
		if scanners[worker] == nil {
			scanners[worker] = p.newScanner()
		}
		first := from + task*stride%tasks*perTask
		for i := first; i < min(first+perTask, to); i++ {
			if err := scanners[worker].scan(p.directory.at(i)); err != nil {
				return err
			}
		}
		return nil
	})
}

// goldenStride returns a number whose multiples, modulo n, reach all below n and spread evenly.
func goldenStride(n int) int {
	for stride := int(float64(n)/math.Phi) + 1; ; stride++ {
		a, b := stride, n
		for b != 0 {
			a, b = b, a%b
		}
		if a == 1 {
			return stride
		}
	}
}

// scanner is one worker's part of a pass.
type scanner struct {
	*pass
	reader  indexes.RowSetReader
	scanned int // rows so far

	// The segment at hand. Its pages are nil until they are needed.
	entry
	ids, blocks, fine []byte
	selected          kernel.Mask

	tests     [kernel.CoarseGroup]kernel.CoarseTest
	masks     [kernel.CoarseGroup]kernel.CoarseMask
	positions []int
	hits      []hit
}

func (p *pass) newScanner() *scanner {
	s := &scanner{pass: p}
	if p.among != nil {
		s.reader = p.among.Reader()
	}
	return s
}

func (s *scanner) load(page *[]byte, kind bolt.PageID) (err error) {
	if *page == nil {
		*page, err = s.page(kind, s.entry)
	}
	return err
}

func (s *scanner) scan(e entry) error {
	if s.among != nil && !s.reader.MayHaveBetween(e.first, e.last) {
		return nil
	}
	s.entry, s.ids, s.blocks, s.fine = e, nil, nil, nil
	if err := s.selectRows(); err != nil {
		return err
	}
	for from := 0; from < e.rows; {
		to := min(from+max(s.scanned/64*64, firstRows), e.rows)
		if err := s.scanRows(from, to); err != nil {
			return err
		}
		from, s.scanned = to, s.scanned+to-from
	}
	return nil
}

// selectRows finds the rows of the segment that the pass is among.
func (s *scanner) selectRows() error {
	switch s.selected = s.selected.Filled(s.rows); {
	case s.among == nil:
	case s.consecutive:
		for w := range s.selected {
			s.selected[w] &= s.reader.From(s.first + indexes.RowID(64*w))
		}
	default:
		if err := s.load(&s.ids, idsPages); err != nil {
			return err
		}
		for i := range s.rows {
			if row, _ := idAt(s.ids, i); !s.reader.Has(row) {
				s.selected.Remove(i)
			}
		}
	}
	return nil
}

// scanRows takes the rows from a multiple of 64 up to another row.
func (s *scanner) scanRows(from, to int) error {
	selected := s.selected[from/64 : kernel.MaskWords(to)]
	for _, search := range s.fineOnly {
		if err := s.refine(search, from, selected); err != nil {
			return err
		}
	}
	refining, scanning := float64(selected.Count())*s.refineCost(), float64(to-from)*s.scanCost()
	for i := range s.groups {
		g := &s.groups[i]
		sparse := refining*float64(len(g.searches)) < scanning*min(float64(g.width), groupCost)
		if !sparse {
			if err := s.matchCoarse(g, from, to); err != nil {
				return err
			}
		}
		for i, search := range g.searches {
			passed := selected
			if !sparse {
				passed = s.masks[i][:len(selected)]
				for w := range passed {
					passed[w] &= selected[w]
				}
			}
			if err := s.refine(search, from, passed); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *scanner) matchCoarse(g *group, from, to int) error {
	if err := s.load(&s.blocks, coarsePages); err != nil {
		return err
	}
	for i, search := range g.searches {
		s.tests[i] = search.coarseTest(search.reach())
	}
	kernel.MatchCoarse(s.masks[:], s.coarse(s.blocks[s.blocksSize(from):s.blocksSize(to)]), g.codes, s.tests[:g.width])
	return nil
}

// refine tests rows by their fine codes. The mask starts at the row from.
func (s *scanner) refine(search *search, from int, rows kernel.Mask) error {
	s.positions, s.hits = s.positions[:0], s.hits[:0]
	for i := range rows.All() {
		s.positions = append(s.positions, from+i)
	}
	reach := search.reach()
	if len(s.positions) == 0 || math.IsInf(reach, -1) {
		return nil
	}
	if err := s.load(&s.fine, finePages); err != nil {
		return err
	}
	size := fineSize(len(s.centre))
	for i, fetched := 0, 0; i < len(s.positions); i++ {
		for ; search.point != nil && fetched < len(s.positions) && (fetched-i)*size < prefetchBytes; fetched++ {
			kernel.Prefetch(s.fine[s.positions[fetched]*size:][:size])
		}
		lo, hi := search.bounds(s.fine[s.positions[i]*size:][:size], reach)
		if lo > reach {
			continue
		}
		if row, live, err := s.rowAt(s.positions[i]); err != nil {
			return err
		} else if live {
			s.hits = append(s.hits, hit{row, lo, hi})
		}
	}
	if len(s.hits) > 0 {
		search.add(s.hits)
	}
	return nil
}

func (s *scanner) rowAt(i int) (row indexes.RowID, live bool, err error) {
	if s.consecutive && !s.hasDead {
		return s.first + indexes.RowID(i), true, nil
	}
	if err = s.load(&s.ids, idsPages); err == nil {
		row, live = idAt(s.ids, i)
	}
	return row, live, err
}
