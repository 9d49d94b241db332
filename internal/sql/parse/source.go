package parse

import (
	"errors"
	"sort"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
)

// source is a query string and the text that the parser was given for it, which
// is empty if a template made the tree.
type source struct {
	original, rewritten string
	pieces              []piece // of rewritten, in order; none if it is the original
}

// piece is a run of the rewritten text that came from one place.
type piece struct {
	start    int // in the rewritten text
	original int
	copied   bool // otherwise it is new text, and all of it maps to original
}

func (s *source) pieceAt(offset int) (piece, bool) {
	i := sort.Search(len(s.pieces), func(i int) bool { return s.pieces[i].start > offset }) - 1
	if i < 0 {
		return piece{}, false
	}
	return s.pieces[i], true
}

func (s *source) originalOffset(offset int) int {
	if p, ok := s.pieceAt(offset); ok {
		if !p.copied {
			return p.original
		}
		offset += p.original - p.start
	}
	return min(offset, len(s.original))
}

func (s *source) locate(err error) error {
	e, ok := errors.AsType[*sqlerr.Error](err)
	if !ok || e.Position == 0 {
		return err
	}
	located := *e
	located.Position = 1 + utf8.RuneCountInString(s.original[:s.originalOffset(e.Position-1)])
	return &located
}

// editor builds a rewritten text while it records where each part came from.
type editor struct {
	original string
	text     strings.Builder
	pieces   []piece
}

func (e *editor) copy(from, to int32) {
	e.pieces = append(e.pieces, piece{e.text.Len(), int(from), true})
	e.text.WriteString(e.original[from:to])
}

func (e *editor) insert(text string, at int32) {
	e.pieces = append(e.pieces, piece{e.text.Len(), int(at), false})
	e.text.WriteString(text)
}

func (e *editor) source() *source {
	return &source{original: e.original, rewritten: e.text.String(), pieces: e.pieces}
}
