package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// wordReader reads word vectors in the text form of GloVe, word2vec and fastText: a
// word and its numbers on each line, separated by spaces. The last two start with a
// line of the number of words and of dimensions. Nothing is quoted, as " is a word.
type wordReader struct {
	columns
	lines      *bufio.Scanner
	line, rows int64
	promised   int64 // rows, by the first line; zero without one
	dims       int
	file       *File
	tokens     []string
	fields     [2]Field
}

func (f *File) readWords() *wordReader {
	r := &wordReader{lines: bufio.NewScanner(f.text()), file: f}
	r.lines.Buffer(nil, maxRowSize)
	r.lines.Split(splitLines)
	r.add("word", Column{Type: "text"})
	r.add("embedding", Column{})
	return r
}

// looksLikeWords reports whether the first lines read as word vectors. Without a line
// of counts, it wants more than a name with two coordinates, or a label with integers.
// Numbers between tabs are a table.
func (f *File) looksLikeWords() bool {
	const minDims = 3
	r, words, letters, fractions := f.readWords(), int64(0), false, false
	r.file = &File{} // its notes are premature
	for r.rows < sampleRows {
		record, err := r.Next()
		if err != nil {
			// A bad line among many good ones is for the real pass to report.
			if !errors.Is(err, io.EOF) && r.rows < sampleRows/10 {
				return false
			}
			break
		}
		word := record.Field(0).Text
		if bytes.Count(r.lines.Bytes(), []byte("\t")) > 1 || r.rows == 1 && startsComment(word) {
			return false
		}
		if !strings.Contains(word, " ") && !isData(word) {
			words++
			letters = letters || strings.ContainsFunc(word, unicode.IsLetter)
		}
		fractions = fractions || strings.Contains(r.tokens[len(r.tokens)-1], ".")
	}
	return letters && 2*words >= r.rows && (r.promised > 0 || r.dims >= minDims && fractions)
}

func (r *wordReader) Next() (Record, error) {
	for r.lines.Scan() {
		r.line++
		r.tokens = slices.AppendSeq(r.tokens[:0], strings.FieldsFuncSeq(r.lines.Text(), func(c rune) bool { return c == ' ' || c == '\t' }))
		if len(r.tokens) == 0 || r.dims == 0 && r.readCounts() {
			continue
		}
		if err := r.readVector(); err != nil {
			return Record{}, fmt.Errorf("line %d: %w", r.line, err)
		}
		r.rows++
		return Record{line(r.line), r.fields[:]}, nil
	}
	if err := r.lines.Err(); err != nil {
		return Record{}, fmt.Errorf("line %d: %w", r.line+1, err)
	}
	if r.promised > 0 && r.promised != r.rows {
		r.file.note("the first line promises %d words, and the file has %d", r.promised, r.rows)
	}
	return Record{}, io.EOF
}

func (r *wordReader) readCounts() bool {
	if len(r.tokens) != 2 {
		return false
	}
	rows, rowsErr := strconv.ParseInt(r.tokens[0], 10, 64)
	dims, dimsErr := strconv.Atoi(r.tokens[1])
	if rowsErr != nil || dimsErr != nil || rows < 1 || dims < 1 {
		return false
	}
	r.promised, r.dims = rows, dims
	return true
}

func (r *wordReader) readVector() error {
	if r.dims == 0 {
		r.dims = len(r.tokens) - 1
	}
	// A few of GloVe's words hold spaces. One that ends in a number is a vector too long.
	start := len(r.tokens) - r.dims
	if r.dims == 0 || start < 1 || start > 1 && isFloat(r.tokens[start-1]) {
		return fmt.Errorf("expected a word and %d numbers, and found %d items", max(r.dims, 1), len(r.tokens))
	}
	floats := r.fields[1].Floats.Numbers[:0]
	for _, token := range r.tokens[start:] {
		number, err := strconv.ParseFloat(token, 64)
		if err != nil {
			return fmt.Errorf("expected a word and %d numbers, and %.40q is no number", r.dims, token)
		}
		floats = append(floats, number)
	}
	r.fields = [2]Field{{Kind: Literal, Text: strings.Join(r.tokens[:start], " ")}, floatsField(floats)}
	return nil
}

func isFloat(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return err == nil
}
