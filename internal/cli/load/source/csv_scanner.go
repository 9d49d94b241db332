package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode"
)

// maxRowSize keeps a quote that is never closed from filling the memory.
const maxRowSize = 64 << 20

// rowScanner splits text into rows of cells. Unlike encoding/csv it takes a lone
// CR for a line's end, spaces around quotes, and quotes within an unquoted cell,
// while it still refuses a quote that is never closed.
type rowScanner struct {
	text      *bufio.Reader
	delimiter byte // a space stands for any run of spaces and tabs
	quoting   bool
	ignored   []int64 // lines
	linesRead int64   // whole ones
	size      int     // of the row so far
	err       error

	cell  []byte
	cells []string
}

func (f *File) scanRows(delimiter byte, skip int64) rowScanner {
	s := rowScanner{text: f.text(), delimiter: delimiter, quoting: f.options.Quote != NoQuote, ignored: f.options.IgnoreLines}
	s.skipLines(skip)
	return s
}

// textRow is a row that is not blank.
type textRow struct {
	line, lastLine int64
	cells          []string
}

const endOfText = -1

// read returns the next byte, with every kind of line end as '\n'.
func (s *rowScanner) read() int {
	if s.size++; s.size > maxRowSize && s.err == nil {
		s.err = fmt.Errorf("the row is longer than %d MiB: is a quote left open?", maxRowSize>>20)
	}
	if s.err != nil {
		return endOfText
	}
	b, err := s.text.ReadByte()
	if s.err = err; err != nil {
		return endOfText
	}
	if b == '\r' {
		if ahead, _ := s.text.Peek(2); string(ahead) == "\r\n" { // CRLF, translated twice
			_, _ = s.text.ReadByte()
		}
		if ahead, _ := s.text.Peek(1); string(ahead) == "\n" {
			_, _ = s.text.ReadByte()
		}
		b = '\n'
	}
	if b == '\n' {
		s.linesRead++
	}
	return int(b)
}

func (s *rowScanner) skipLines(count int64) {
	for s.linesRead < count && s.read() != endOfText {
		s.size = 0
	}
}

// next skips blank rows, and returns io.EOF at the end. The row's slice is reused.
func (s *rowScanner) next() (textRow, error) {
	for s.err == nil {
		if slices.Contains(s.ignored, s.linesRead+1) {
			s.skipLines(s.linesRead + 1)
			continue
		}
		r, blank := textRow{line: s.linesRead + 1, cells: s.cells[:0]}, true
		s.size = 0
		for more := true; more; {
			cell, end, err := s.scanCell(len(r.cells) == 0)
			if r.lastLine = s.linesRead; end != '\n' {
				r.lastLine++
			}
			if err == nil && !errors.Is(s.err, io.EOF) {
				err = s.err
			}
			if more = end != '\n' && end != endOfText; err != nil {
				return r, fmt.Errorf("line %d, column %d: %w", r.line, len(r.cells)+1, err)
			}
			if s.delimiter != ' ' || cell != "" || more {
				r.cells, blank = append(r.cells, cell), blank && cell == ""
			}
		}
		if s.cells = r.cells; !blank {
			return r, nil
		}
	}
	return textRow{}, s.err
}

func (s *rowScanner) endsCell(c int) bool {
	return c == '\n' || c == endOfText || c == int(s.delimiter) || c == '\t' && s.delimiter == ' '
}

// scanCell also returns what ended the cell. Among spaces, a comment is one cell.
func (s *rowScanner) scanCell(first bool) (cell string, end int, err error) {
	c := s.read()
	for c == ' ' || c == '\t' && s.delimiter == ' ' {
		c = s.read()
	}
	s.cell = s.cell[:0]
	if first && s.delimiter == ' ' && (c == '#' || c == '%') {
		if ahead, _ := s.text.Peek(1); startsComment(strings.TrimSpace(string(rune(c)) + string(ahead))) {
			for ; c != '\n' && c != endOfText; c = s.read() {
				s.cell = append(s.cell, byte(c))
			}
			return string(bytes.TrimFunc(s.cell, isPadding)), c, nil
		}
	}
	if c == '"' && s.quoting {
		if c, err = s.scanQuoted(); err != nil {
			return "", c, err
		}
		quoted := len(s.cell)
		for ; !s.endsCell(c); c = s.read() {
			s.cell = append(s.cell, byte(c))
		}
		switch {
		case len(bytes.TrimFunc(s.cell[quoted:], isPadding)) == 0:
			return unwrapFormula(string(s.cell[:quoted])), c, nil
		case s.delimiter == '\t' && !bytes.ContainsAny(s.cell, "\t\n"):
			// Many programs write tabs and never quote: "Big" Apple.
			return `"` + string(s.cell[:quoted]) + `"` + strings.TrimRightFunc(string(s.cell[quoted:]), isPadding), c, nil
		}
		return "", c, errors.New(`text follows the closing quote: within quotes, a quote must be doubled (""); ` + quoteAdvice)
	}
	for ; !s.endsCell(c); c = s.read() {
		s.cell = append(s.cell, byte(c))
	}
	if cell = string(bytes.TrimFunc(s.cell, isPadding)); s.quoting {
		cell = unwrapFormula(cell)
	}
	return cell, c, nil
}

// scanQuoted reads up to the closing quote, and returns what follows it.
func (s *rowScanner) scanQuoted() (following int, err error) {
	for c := s.read(); c != endOfText; c = s.read() {
		if c == '"' {
			if c = s.read(); c != '"' {
				return c, nil
			}
		}
		s.cell = append(s.cell, byte(c))
	}
	if errors.Is(s.err, io.EOF) {
		return endOfText, errors.New("the quote that opens this cell is never closed: " + quoteAdvice)
	}
	return endOfText, s.err
}

// isPadding includes DOS's end-of-file mark, and the byte-order mark that joining
// files leaves in the middle.
func isPadding(r rune) bool { return unicode.IsSpace(r) || r == '\x1a' || r == '\ufeff' }

// unwrapFormula undoes ="01234", by which exports keep Excel from dropping zeros.
func unwrapFormula(cell string) string {
	if text, ok := strings.CutPrefix(cell, `="`); ok && strings.IndexByte(text, '"') == len(text)-1 && text != "" {
		return text[:len(text)-1]
	}
	return cell
}
