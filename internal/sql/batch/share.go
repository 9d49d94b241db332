package batch

import (
	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/sys/parallel"
)

// piece is the rows of a group that some words of its mask stand for.
type piece struct {
	group, firstWord, endWord int
	view                      *heap.Group // its own, since reading a group opens chunks and turns pages
}

const (
	// minParallelRows is the least work that pays for waking another processor.
	minParallelRows = 20_000
	// Entering a group costs about as much as rowsPerGroup rows, however few it has.
	rowsPerGroup = 1000
)

// workerCount returns how many workers should share the scan.
func (s *Scan) workerCount() int {
	if s.serial {
		return 1
	}
	return max(1, min(parallel.Workers(), (s.rows+rowsPerGroup*len(s.wanted))/minParallelRows))
}

// shares divides the wanted groups into so many runs of about equal length. A run may end
// within a group, or a table of three groups would keep one of two workers idle half the time.
func (s *Scan) shares(count int) [][]piece {
	total := 0
	for _, group := range s.wanted {
		total += kernel.MaskWords(s.Groups[group].Rows)
	}
	shares, wordsEach, before := make([][]piece, count), (total+count-1)/count, 0
	for _, group := range s.wanted {
		for first, words := 0, kernel.MaskWords(s.Groups[group].Rows); first < words; {
			taken := min(words-first, wordsEach-before%wordsEach)
			if !s.Groups[group].CanFork() {
				taken = words
			}
			share := &shares[before/wordsEach]
			view := s.Groups[group]
			if first > 0 {
				view = view.Fork()
			}
			*share = append(*share, piece{group, first, first + taken, view})
			first, before = first+taken, before+taken
		}
	}
	return shares
}
