package source

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/cli/load/spelling"
)

// sampleRows is how many rows decide the layout.
const sampleRows = 100

// csvLayout is how a table of text is arranged.
type csvLayout struct {
	delimiter byte
	skipLines int64    // lines before the header or, without one, before the first row
	header    []string // nil if there is none
	width     int
}

// sample is the first rows of a file, as one delimiter splits them.
type sample struct {
	delimiter byte
	rows      []textRow
	err       error // what cut the sample short
	width     int   // the commonest number of cells above one; else one
	votes     int   // rows of that width
}

func (f *File) findLayout() error {
	skip, delimiter := *cmp.Or(f.options.Skip, new(int64)), f.options.Delimiter
	if delimiter == 0 && f.options.Format == TSV {
		delimiter = '\t'
	}
	// Excel's way of naming the delimiter.
	head, _ := f.text().Peek(len(`"sep=;"`))
	if hint, ok := strings.CutPrefix(strings.ToLower(strings.TrimPrefix(string(head), `"`)), "sep="); ok && len(hint) >= 2 && strings.ContainsAny(hint[1:2], "\"\r\n") {
		if skip = max(skip, 1); delimiter == 0 {
			delimiter = hint[0]
		}
	}
	s := f.sniffDelimiter(delimiter, skip)
	if len(s.rows) == 0 {
		if errors.Is(s.err, io.EOF) {
			return errors.New("the file has no rows")
		}
		return s.err
	}

	first := 0
	if f.options.Skip == nil {
		first = s.firstRow(f.options.Header)
	}
	top := s.rows[first]
	if first > 0 {
		f.note("skipped what stands above line %d, starting with %.40q; --skip says how many lines to skip", top.line, s.rows[0].cells[0])
	}
	f.layout = csvLayout{delimiter: s.delimiter, skipLines: top.line - 1, header: top.cells, width: len(top.cells)}
	switch data := countData(top.cells); {
	case f.options.Header == NoHeader:
		f.layout.header = nil
	case f.options.Header == HasHeader:
	case data == 0 && isSecondHeader(s.rows[first+1:]):
		next := s.rows[first+1].line
		return fmt.Errorf("lines %d and %d both look like headers: give --ignore-line %[1]d or --ignore-line %[2]d for the one "+
			"that does not name the columns, or --header yes if line %[2]d is data", top.line, next)
	case data == 0:
	case data == countNonEmpty(top.cells) && !isRangeIndex(top.cells):
		f.layout.header = nil
		f.note("line %d holds no names, so the columns are c1, c2 and so on; --header yes takes it for the header", top.line)
	default:
		return fmt.Errorf("line %d could be the header or the first row, as it holds numbers or dates: give --header yes or --header no, or --skip for lines above the header", top.line)
	}
	return nil
}

func (f *File) readSample(delimiter byte, skip int64) sample {
	s := sample{delimiter: delimiter, width: 1}
	scanner := f.scanRows(delimiter, skip)
	votes := map[int]int{}
	for len(s.rows) < sampleRows {
		var r textRow
		if r, s.err = scanner.next(); s.err != nil {
			break
		}
		r.cells = slices.Clone(r.cells)
		s.rows = append(s.rows, r)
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
func (f *File) sniffDelimiter(delimiter byte, skip int64) sample {
	if delimiter != 0 {
		return f.readSample(delimiter, skip)
	}
	var best sample
	for _, candidate := range []byte("\t;|,") {
		s := f.readSample(candidate, skip)
		if s.votes > best.votes && (2*s.votes > len(s.rows) || len(s.rows[0].cells) > 1 || s.votes > 1 && len(s.rows[len(s.rows)-1].cells) == s.width) {
			best = s
		}
	}
	if best.votes > 0 {
		return best
	}
	// A matrix of numbers, as NumPy and MATLAB save one.
	if s := f.readSample(' ', skip); s.votes > 0 && s.votes == len(s.rows) && countData(s.rows[s.votes-1].cells) == s.width {
		return s
	}
	return f.readSample(0, skip)
}

// firstRow finds the header, or else the first row of data, below any title and comments.
func (s sample) firstRow(header Header) int {
	used := 1
	for _, r := range s.rows {
		if len(r.cells) == s.width {
			used = max(used, len(trimTrailingEmpty(r.cells)))
		}
	}
	first := slices.IndexFunc(s.rows, func(r textRow) bool {
		isTitle := countNonEmpty(r.cells) == 1 && r.cells[0] != "" && used > 1
		return len(r.cells) >= used && 2*countNonEmpty(r.cells) >= used && !isTitle && !isComment(r)
	})
	if first <= 0 {
		return 0
	}
	// The row above may be a header of the wrong width, which must be reported
	// and not skipped. So there has to be some sign that it is not.
	above, top := s.rows[first-1], s.rows[first]
	typedBelow := slices.ContainsFunc(s.rows[first+1:], func(r textRow) bool { return countData(r.cells) > 0 })
	switch data := countData(top.cells); {
	case isComment(above) || header == NoHeader:
	case data > 0 && header != HasHeader, data == 0 && !typedBelow && countNonEmpty(above.cells) > 1 && above.line+1 == top.line:
		return first - 1
	case data > 0 && countNonEmpty(above.cells) > 1:
		return first - 1
	}
	return first
}

// isSecondHeader reports whether rows[0] looks like a second header, such as a row of
// units: it has no number or date, and has words above several all-numeric columns.
func isSecondHeader(rows []textRow) bool {
	if len(rows) < 3 || countData(rows[0].cells) > 0 {
		return false
	}
	headed := 0
	for i, cell := range rows[0].cells {
		data, words := 0, 0
		for _, r := range rows[1:] {
			if i < len(r.cells) && isData(r.cells[i]) {
				data++
			} else if i < len(r.cells) && isWord(r.cells[i]) {
				words++
			}
		}
		if isWord(cell) && data > 0 && words == 0 {
			headed++
		}
	}
	return headed > 1
}

func isWord(cell string) bool {
	missing, _ := spelling.NullMarker(cell)
	return !missing
}

// isComment requires a space after the #, as "#" and "#id" are column headings.
func isComment(r textRow) bool {
	return strings.HasPrefix(r.cells[0], "# ") && countNonEmpty(r.cells) == 1
}

func trimTrailingEmpty(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func countNonEmpty(cells []string) (n int) {
	for _, cell := range cells {
		if cell != "" {
			n++
		}
	}
	return n
}

// isData is true of a number, a date and a list. "10 km" may well be a heading.
func isData(cell string) bool {
	readings := spelling.Numbers(cell)
	number := cmp.Or(readings[:]...)
	_, isList := spelling.List(cell)
	return number.Text != "" && number.Unit == "" || isList || spelling.Times(cell) != [3]spelling.Time{}
}

func countData(cells []string) (n int) {
	for _, cell := range cells {
		if isData(cell) {
			n++
		}
	}
	return n
}

// isRangeIndex recognises 0,1,2, which is how pandas heads columns that have no names.
func isRangeIndex(cells []string) bool {
	if cells[0] == "" {
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return true
}
