package pointtree

import (
	"context"
	"slices"

	"golang.org/x/sys/cpu"

	"pgmosaic/bolt"
	"pgmosaic/indexes/internal/codes"
	"pgmosaic/indexes/internal/parallel"
	"pgmosaic/indexes/kernel"
)

// Sizes in bytes of codes.
const (
	largestSweep = 16 << 20
	// sharedSweep is the least that repays waking another processor.
	sharedSweep = 1 << 20
	sweepTask   = 96 << 10
)

// Most searches of a region are read to their end, but none for neighbours is.
const (
	searchGrowth  = 24
	nearestGrowth = 1
)

// expectedAtOnce is how many pages have their cache misses overlapped.
const expectedAtOnce = 32

// sweeper scans pages of codes in batches, on several processors if a batch is
// large. One processor cannot draw the codes from memory as fast as it can
// compare them.
type sweeper struct {
	shape    *Tree
	pages    []codes.Page // of the last sweep
	pageSize int
	swept    int // pages so far
	scanners []paddedScanner
}

// paddedScanner shares no cache line with another worker's.
type paddedScanner struct {
	codes.Scanner
	_ cpu.CacheLinePad
}

func (t *Tree) newSweeper() sweeper { return sweeper{shape: t, pageSize: t.Capacity * t.Format.Dims} }

// batch returns how many pages to take next. It is a multiple of the work done, so
// a query that ends early has wasted little.
func (s *sweeper) batch(growth int) int { return max(min(growth*s.swept, largestSweep/s.pageSize), 1) }

// scanner is for use between sweeps.
func (s *sweeper) scanner() *codes.Scanner {
	if s.scanners == nil {
		s.scanners = make([]paddedScanner, parallel.Workers())
	}
	return &s.scanners[0].Scanner
}

// sweep looks up the codes of some leaves, and calls scan for each. It leaves
// them in s.pages.
func (s *sweeper) sweep(b *bolt.Bucket, leaves []Node, scan func(scanner *codes.Scanner, page int)) error {
	s.pages = slices.Grow(s.pages[:0], len(leaves))[:len(leaves)]
	pages := s.pages
	for i, n := range leaves {
		if i%expectedAtOnce == 0 {
			for _, n := range leaves[i:min(i+expectedAtOnce, len(leaves))] {
				kernel.PrefetchStart(b.Peek(s.shape.page(n)))
			}
		}
		var err error
		if pages[i], err = s.shape.codes(b, n); err != nil {
			return err
		}
	}
	run := func(scanner *codes.Scanner, from, to int) {
		for page := from; page < to; page++ {
			if page+1 < to {
				pages[page+1].Prefetch()
			}
			scan(scanner, page)
		}
	}
	own := s.scanner()
	if s.swept += len(pages); len(pages)*s.pageSize < sharedSweep {
		run(own, 0, len(pages))
		return nil
	}
	together := max(sweepTask/s.pageSize, 1)
	return parallel.Each(context.Background(), (len(pages)+together-1)/together, func(worker, task int) error {
		run(&s.scanners[worker].Scanner, task*together, min((task+1)*together, len(pages)))
		return nil
	})
}
