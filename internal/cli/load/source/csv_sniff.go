package source

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"pgmosaic/internal/cli/load/spelling"
)

// sampleRows is how many rows decide the layout, after up to maxComments leading comments.
const sampleRows, maxComments = 100, 10_000

// sample is the first rows of a file, as one delimiter splits them.
type sample struct {
	delimiter byte
	rows      []textRow
	body      []textRow // rows, without the leading comments
	err       error     // what cut the sample short
	width     int       // the commonest number of cells above one; else one
	votes     int       // rows of the body that have that width
}

func (f *File) readSample(delimiter byte, skip int64) sample {
	s := sample{delimiter: delimiter, width: 1}
	scanner, comments := f.scanRows(delimiter, skip), 0
	for len(s.rows) < comments+sampleRows {
		var r textRow
		if r, s.err = scanner.next(); s.err != nil {
			break
		}
		if len(s.rows) == comments && comments < maxComments && startsComment(r.cells[0]) {
			comments++
		}
		r.cells = slices.Clone(r.cells)
		s.rows = append(s.rows, r)
	}
	if s.body = s.rows[comments:]; len(s.body) == 0 {
		s.body = s.rows
	}
	votes := map[int]int{}
	for _, r := range s.body {
		if width := len(r.cells); width > 1 {
			if votes[width]++; votes[width] >= s.votes {
				s.width, s.votes = width, votes[width]
			}
		}
	}
	return s
}

// sniffDelimiter picks the delimiter that gives the most rows the same width. A comma
// loses a tie, as it also stands in numbers and in prose.
func (f *File) sniffDelimiter(skip int64) (sample, error) {
	var best sample
	for _, candidate := range []byte("\t;|,") {
		s := f.readSample(candidate, skip)
		if s.votes > best.votes && (s.mostlySplit() || len(s.body[0].cells) > 1 || s.votes > 1 && len(s.body[len(s.body)-1].cells) == s.width) {
			best = s
		}
	}
	spaced, whole := f.readSample(' ', skip), f.readSample(NoDelimiter, skip)
	// Numbers between spaces may hold decimal commas or tabs, or have a comma in their title.
	if best.votes == 0 || spaced.isMatrix() && !best.isMatrix() && (spaced.votes == len(spaced.body) || !best.mostlySplit()) {
		return f.sniffSpaces(spaced, whole)
	}

	top := slices.IndexFunc(best.body, func(r textRow) bool { return len(r.cells) == best.width })
	switch {
	case len(best.body[0].cells) > 1 || best.delimiter == '\t' || whole.failed() || best.startsTable(top, f.options.Header):
		return best, nil
	case !best.mostlySplit():
		f.note("read the file as one column, although line %d holds %q; --delimiter splits it", best.body[top].line, string(best.delimiter))
		return whole, nil
	case f.options.Skip != nil:
		return best, nil
	}
	return best, best.ambiguity(best.body[top])
}

// ambiguity reports that the sample may be one column, or a table that starts at top.
func (s sample) ambiguity(top textRow) error {
	flag := fmt.Sprintf("--delimiter '%c'", s.delimiter)
	if s.delimiter == ' ' {
		flag = "--delimiter space"
	}
	if top.line > s.body[0].line {
		flag += fmt.Sprintf(" --skip %d", top.line-1)
	}
	return fmt.Errorf("line %d could be one value or %d cells: give --delimiter none if the file has one column, or %s if a table starts there",
		top.line, len(top.cells), flag)
}

func (s sample) failed() bool { return s.err != nil && !errors.Is(s.err, io.EOF) }

func (s sample) mostlySplit() bool { return 2*s.votes > len(s.body) }

// startsTable reports whether something shows that the unsplit rows above body[top] are
// a title, and not the first values of a single column: a blank line that sets them
// off, or a header above a column of numbers or dates.
func (s sample) startsTable(top int, header Header) bool {
	first, below := s.body[top], s.body[top+1:]
	setOff := first.line > s.body[top-1].line+1 && (len(below) == 0 || below[0].line == first.line+1)
	isHeader := countData(first.cells) == 0 || header == NoHeader && countData(s.body[top-1].cells) == 0
	return setOff && s.mostlySplit() || isHeader && dataColumns(below, s.width) > 0
}

// sniffSpaces chooses between cells that spaces separate and a single column. Spaces
// also stand in names and prose, so only numbers make a table of them.
func (f *File) sniffSpaces(spaced, whole sample) (sample, error) {
	if spaced.votes == 0 || len(whole.body) == 0 && !whole.failed() {
		return whole, nil
	}
	first, below := spaced.body[0], spaced.body[1:]
	top := spaced.body[slices.IndexFunc(spaced.body, func(r textRow) bool { return len(r.cells) == spaced.width })]
	uniform := !slices.ContainsFunc(below, func(r textRow) bool { return len(r.cells) != spaced.width && !isComment(r) })
	numeric := dataColumns(below, spaced.width)
	switch {
	case spaced.isMatrix() && uniform && len(first.cells) == spaced.width:
		return spaced, nil
	case len(whole.body) > 1 && most(whole.body[1:], isOneValue) && (!spaced.isMatrix() || !uniform):
		return whole, nil
	case spaced.isMatrix() || numeric > 1 && uniform:
		if len(first.cells) > 1 || whole.failed() || spaced.startsTable(slices.IndexFunc(spaced.body, func(r textRow) bool { return r.line == top.line }), f.options.Header) {
			return spaced, nil
		}
		if slices.ContainsFunc(below, hasCode) { // telephone numbers
			return whole, nil
		}
		return spaced, spaced.ambiguity(top)
	case len(first.cells) == 1:
		return whole, nil
	case numeric > 0 && uniform && len(first.cells) == spaced.width,
		most(below, func(r textRow) bool {
			return countData(r.cells) > 1 || countData(r.cells) > 0 && countData(first.cells) > 0
		}):
		return spaced, spaced.ambiguity(first)
	}
	return whole, nil
}

// isMatrix reports whether most rows below a possible header are several numbers or dates, and nothing else.
func (s sample) isMatrix() bool {
	rows := s.body
	if len(rows) > 1 {
		rows = rows[1:]
	}
	return most(slices.DeleteFunc(slices.Clone(rows), isComment), func(r textRow) bool {
		return len(r.cells) > 1 && countData(r.cells) > 0 && !slices.ContainsFunc(r.cells, func(cell string) bool { return isWord(cell) && !isData(cell) })
	})
}

// dataColumns counts the columns that hold numbers or dates in most of the rows.
func dataColumns(rows []textRow, width int) (n int) {
	rows = slices.DeleteFunc(slices.Clone(rows), isComment)
	for i := range width {
		if most(rows, func(r textRow) bool { return i < len(r.cells) && isData(r.cells[i]) }) {
			n++
		}
	}
	return n
}

// isOneValue is true of an unsplit row such as 1 234 567, 12 kg or 25 Mar 2026.
func isOneValue(r textRow) bool { return isData(r.cells[0]) || number(r.cells[0]).Text != "" }

func hasCode(r textRow) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return number(cell).Code || strings.HasPrefix(cell, "+") && number(cell).Whole })
}

// number returns a cell's reading under whichever decimal mark has one.
func number(cell string) spelling.Number {
	readings := spelling.Numbers(cell)
	return cmp.Or(readings[:]...)
}

// most reports whether more than half of the rows pass a test.
func most(rows []textRow, test func(textRow) bool) bool {
	passed := 0
	for _, r := range rows {
		if test(r) {
			passed++
		}
	}
	return 2*passed > len(rows)
}
