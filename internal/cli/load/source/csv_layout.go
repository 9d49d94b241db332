package source

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"pgmosaic/internal/cli/load/spelling"
)

// csvLayout is how a table of text is arranged.
type csvLayout struct {
	delimiter byte
	skipLines int64    // lines before the header or, without one, before the first row
	header    []string // the cells of the header; nil if there is none
	names     []string // of the columns, from the header or a comment
	width     int
}

func (f *File) findLayout() (err error) {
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
	var s sample
	if delimiter != 0 {
		s = f.readSample(delimiter, skip)
	} else if s, err = f.sniffDelimiter(skip); err != nil {
		return err
	}
	if len(s.rows) == 0 {
		if errors.Is(s.err, io.EOF) {
			return errors.New("the file has no rows")
		}
		return s.err
	}

	first := 0
	if f.options.Skip == nil {
		first = s.firstRow(f.options.Header)
	} else if s.delimiter == ' ' {
		first = len(s.rows) - len(s.body)
	}
	return f.findHeader(s, first)
}

// findHeader decides whether s.rows[first] names the columns, or is data.
func (f *File) findHeader(s sample, first int) error {
	above, top, below := s.rows[:first], s.rows[first], s.rows[first+1:]
	f.layout = csvLayout{delimiter: s.delimiter, skipLines: top.line - 1, width: len(top.cells)}
	data, header := countData(top.cells), f.options.Header
	isRow := data > 0 && !slices.ContainsFunc(top.cells, func(cell string) bool { return isWord(cell) && !isData(cell) }) && !isRangeIndex(top.cells)
	var words []string
	if first > 0 {
		words = namesInComment(above[first-1], s.delimiter, len(top.cells))
	}
	if words != nil && (header == CommentHeader || header == AnyHeader && isRow && !isProse(above[first-1], words)) {
		f.layout.names, above = words, above[:first-1]
	} else if header == CommentHeader {
		return fmt.Errorf("no comment above line %d has a name for each of its %d columns: leave out --header", top.line, len(top.cells))
	}
	if len(above) > 0 {
		f.note("skipped what stands above line %d, starting with %.40q; --skip says how many lines to skip", s.rows[len(above)].line, above[0].cells[0])
	}
	switch {
	case header == NoHeader, header == CommentHeader:
	case header == AnyHeader && isRow && words != nil && f.layout.names == nil:
		f.note("the columns are c1, c2 and so on; --header comment takes their names from line %d", s.rows[first-1].line)
	case f.layout.names != nil:
		f.note("took the names of the columns from the comment on line %d; --header no calls them c1, c2 and so on", s.rows[first-1].line)
	case header == AnyHeader && isRow:
		f.note("line %d holds no names, so the columns are c1, c2 and so on; --header yes takes it for the header", top.line)
	case header == AnyHeader && (data > 0 || slices.ContainsFunc(top.cells, isSpacedNumbers) || len(below) > 0 && sharesUnit(top, below[0])):
		return fmt.Errorf("line %d could be the header or the first row, as it holds numbers or dates: give --header yes or --header no, or --skip for lines above the header", top.line)
	case header == AnyHeader && isSecondHeader(below):
		return fmt.Errorf("lines %d and %d both look like headers: give --ignore-line %[1]d or --ignore-line %[2]d for the one "+
			"that does not name the columns, or --header yes if line %[2]d is data", top.line, below[0].line)
	default:
		f.layout.header, f.layout.names = top.cells, slices.Clone(top.cells)
		// NumPy writes a header as "# x,y". "# of items" is a heading as it stands.
		if name, ok := strings.CutPrefix(top.cells[0], "# "); ok && !strings.Contains(name, " ") && s.isMatrix() {
			f.layout.names[0] = name
		}
	}
	return nil
}

// namesInComment returns the words of a comment such as "# x y", if there is one for each column.
func namesInComment(r textRow, delimiter byte, width int) []string {
	if !isComment(r) {
		return nil
	}
	names := strings.FieldsFunc(strings.TrimLeft(r.cells[0], "#%"), func(c rune) bool { return unicode.IsSpace(c) || c == ',' || c == rune(delimiter) })
	if len(names) != width || countData(names) > 0 {
		return nil
	}
	return names
}

// headingWord matches what heads a column and is rare in a sentence: an axis, or a name with a digit, an underscore or a unit.
var headingWord = regexp.MustCompile(`(?i)^([b-hj-z]|id|lat|lon|lng|latitude|longitude|easting|northing)$|[\d_(\[]`)

// isProse reports whether nothing shows a comment's words to be names, as in "# survey points".
func isProse(comment textRow, words []string) bool {
	return !strings.ContainsAny(strings.TrimLeft(comment.cells[0], "#% \t"), ",;|\t") && !slices.ContainsFunc(words, headingWord.MatchString)
}

// sharesUnit reports whether two rows have, in one column, numbers of the same unit.
func sharesUnit(a, b textRow) bool {
	for i := range min(len(a.cells), len(b.cells)) {
		if unit := number(a.cells[i]).Unit; unit != "" && unit == number(b.cells[i]).Unit {
			return true
		}
	}
	return false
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
	if first <= 0 || isComment(s.rows[first-1]) {
		return max(first, 0)
	}

	// The rows above may be a header and data of another width, which must be reported
	// and not skipped. So there has to be some sign that they are a title.
	topIsData, start := countData(s.rows[first].cells) > 0, first
	for ; start > 0; start-- {
		r := s.rows[start-1]
		if isComment(r) || countNonEmpty(r.cells) == 1 && countData(r.cells) == 0 || !topIsData && r.lastLine+1 != s.rows[start].line {
			break
		}
	}
	block := s.rows[start:first]
	typedBelow := slices.ContainsFunc(s.rows[first+1:], func(r textRow) bool { return countData(r.cells) > 0 })
	switch {
	case topIsData && start == first && header == AnyHeader:
		return first - 1
	case topIsData || !typedBelow || header == NoHeader:
		return start
	case len(block) > 1 && countData(block[0].cells) == 0 && countData(block[1].cells) > 0 && len(block[0].cells) == len(block[1].cells):
		return start
	}
	return first
}

// isSecondHeader reports whether rows[0] looks like a second header, such as a row of
// units: it has no number or date, and has words above several all-numeric
// columns, or above one and nothing else.
func isSecondHeader(rows []textRow) bool {
	if len(rows) < 3 || countData(rows[0].cells) > 0 {
		return false
	}
	headed, allWords := 0, 0
	for i, cell := range rows[0].cells {
		data, words := 0, 0
		for _, r := range rows[1:] {
			if i < len(r.cells) && isData(r.cells[i]) {
				data++
			} else if i < len(r.cells) && isWord(r.cells[i]) {
				words++
			}
		}
		if isWord(cell) {
			allWords++
		}
		if isWord(cell) && data > 0 && words == 0 {
			headed++
		}
	}
	return headed > 1 || headed == 1 && len(rows[0].cells) > 1 && allWords == 1
}

func isWord(cell string) bool {
	missing, _ := spelling.NullMarker(cell)
	return !missing
}

// startsComment requires a space or a second sign after the first, as "#id" is a heading.
func startsComment(cell string) bool {
	return cell != "" && (cell[0] == '#' || cell[0] == '%') && (len(cell) == 1 || cell[1] == ' ' || cell[1] == cell[0])
}

// isComment is false of a row with further cells, as "#" can head a column.
func isComment(r textRow) bool { return startsComment(r.cells[0]) && countNonEmpty(r.cells) == 1 }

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

// isData is true of a number, a coordinate, a date and a list. "10 km" may well be a heading.
func isData(cell string) bool {
	n := number(cell)
	_, isList := spelling.List(cell)
	angle := spelling.Degrees(cell)
	isCoordinate := angle.Certain || angle.Hemisphere != 0 && strings.Contains(cell, ".")
	return n.Text != "" && n.Unit == "" || isList || isCoordinate || spelling.Times(cell) != [3]spelling.Time{}
}

func isSpacedNumbers(cell string) bool {
	return strings.Contains(cell, ".") && !slices.ContainsFunc(strings.Fields(cell), func(item string) bool { return !isFloat(item) })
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
