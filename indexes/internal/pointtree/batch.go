package pointtree

import (
	"context"
	"slices"

	"golang.org/x/sys/cpu"

	"pgmosaic/bolt"
	"pgmosaic/indexes/internal/codes"
	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sys/parallel"
)

// Sizes in bytes of codes.
const (
	maxBatchBytes = 16 << 20
	// minParallelBytes is the smallest batch for which a second goroutine pays off.
	minParallelBytes = 1 << 20
	taskBytes        = 96 << 10
)

// How fast batches grow. Most region searches are read to their end, but
// nearest-neighbour searches stop early.
const (
	searchGrowth  = 24
	nearestGrowth = 1
)

// prefetchGroup is how many pages are prefetched together, to overlap their cache misses.
const prefetchGroup = 32

// batchScanner scans pages of codes in batches, in parallel if a batch is large. The
// scan is memory-bound, and one core cannot use all the bandwidth.
type batchScanner struct {
	source       *Tree
	pages        []codes.Page // of the last batch
	pageSize     int
	pagesScanned int // pages so far
	scanners     []paddedScanner
}

// paddedScanner shares no cache line with another worker's.
type paddedScanner struct {
	codes.Scanner
	_ cpu.CacheLinePad
}

func (t *Tree) newBatchScanner() batchScanner {
	return batchScanner{source: t, pageSize: t.Capacity * t.Format.Dims}
}

// batch returns the size of the next batch. It is proportional to the work done so
// far, so a query that ends early wastes little.
func (s *batchScanner) batch(growth int) int {
	return max(min(growth*s.pagesScanned, maxBatchBytes/s.pageSize), 1)
}

// scanner returns a scanner for use between batches.
func (s *batchScanner) scanner() *codes.Scanner {
	if s.scanners == nil {
		s.scanners = make([]paddedScanner, parallel.Workers())
	}
	return &s.scanners[0].Scanner
}

// scanBatch loads the leaves' codes into s.pages, and calls scan for each.
func (s *batchScanner) scanBatch(b *bolt.Bucket, leaves []Node, scan func(scanner *codes.Scanner, page int)) error {
	s.pages = slices.Grow(s.pages[:0], len(leaves))[:len(leaves)]
	pages := s.pages
	for i, n := range leaves {
		if i%prefetchGroup == 0 {
			for _, n := range leaves[i:min(i+prefetchGroup, len(leaves))] {
				kernel.PrefetchStart(b.Peek(s.source.page(n)))
			}
		}
		var err error
		if pages[i], err = s.source.codes(b, n); err != nil {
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
	if s.pagesScanned += len(pages); len(pages)*s.pageSize < minParallelBytes {
		run(own, 0, len(pages))
		return nil
	}
	pagesPerTask := max(taskBytes/s.pageSize, 1)
	return parallel.Each(context.Background(), (len(pages)+pagesPerTask-1)/pagesPerTask, func(worker, task int) error {
		run(&s.scanners[worker].Scanner, task*pagesPerTask, min((task+1)*pagesPerTask, len(pages)))
		return nil
	})
}
