package copyio

import (
	"bytes"

	"pgmosaic/internal/types"
)

// endMarker, alone on a line, ends the data before the stream does.
const endMarker = `\.`

// readLine sets r.line. A plain one has no escape and no quote.
func (r *Reader) readLine() (plain, ok bool, err error) {
	r.line = nil
	r.lineNumber++
	line, plain := r.plainLine()
	if !plain {
		if line, ok, err = r.scanLine(); !ok {
			return false, false, err
		}
	}
	if string(line) == endMarker {
		return false, false, r.in.discard()
	}
	if err := types.ValidateText(line); err != nil {
		return false, false, err
	}
	r.line = line
	return plain, true, nil
}

// special returns the character that escapes or quotes delimiters and line ends.
func (r *Reader) special() byte {
	if r.format == csvFormat {
		return r.quote
	}
	return '\\'
}

// plainLine is the fast path: it takes the next line if it is plain and fully
// buffered. Nearly all are, and finding them needs no loop over their bytes.
func (r *Reader) plainLine() ([]byte, bool) {
	size := bytes.IndexByte(r.in.pending, '\n') + 1
	end := size - len(r.ending)
	if size == 0 || size > r.in.maxRow || r.ending == "" || end < 0 || r.in.pending[end] != r.ending[0] {
		return nil, false
	}
	line := r.in.pending[:end]
	if bytes.IndexByte(line, r.special()) >= 0 || bytes.IndexByte(line, '\r') >= 0 {
		return nil, false
	}
	return r.in.take(size)[:end], true
}

// scanLine takes any line, and reports false if none is left.
func (r *Reader) scanLine() ([]byte, bool, error) {
	csv, quoted := r.format == csvFormat, false
	for i := 0; ; i++ {
		if i >= len(r.in.pending) || i >= r.in.maxRow {
			if ok, err := r.in.fill(i + 1); !ok {
				return r.in.take(len(r.in.pending)), i > 0 && err == nil, err
			}
		}
		switch c := r.in.pending[i]; {
		case c == '\\' && !csv:
			if err := r.checkEscape(i); err != nil {
				return nil, false, err
			}
			i++
		case quoted && c == r.escape && c != r.quote:
			next, _, err := r.in.at(i + 1)
			if err != nil {
				return nil, false, err
			}
			if next == r.quote || next == r.escape {
				i++
			}
		case csv && c == r.quote:
			quoted = !quoted
		case c != '\n' && c != '\r':
		case !quoted:
			return r.endLine(i)
		case (c == '\n') == (r.ending == "\n"):
			r.lineNumber++
		}
	}
}

// checkEscape refuses an end marker at offset that is not alone on its line.
func (r *Reader) checkEscape(offset int) error {
	next, _, err := r.in.at(offset + 1)
	if next != '.' {
		return err
	}
	after, more, err := r.in.at(offset + len(endMarker))
	if err == nil && (offset > 0 || more && after != '\n' && after != '\r') {
		return badFormat("end-of-copy marker is not alone on its line")
	}
	return err
}

// endLine takes the line that ends at an offset. All must end as the first did.
func (r *Reader) endLine(offset int) ([]byte, bool, error) {
	ending, name, escape := "\n", "newline", `\n`
	if r.in.pending[offset] == '\r' {
		ending, name, escape = "\r", "carriage return", `\r`
		next, _, err := r.in.at(offset + 1)
		if err != nil {
			return nil, false, err
		}
		if next == '\n' && r.ending != "\r" {
			ending = "\r\n"
		}
	}
	switch {
	case r.ending == "" || r.ending == ending:
		r.ending = ending
		return r.in.take(offset + len(ending))[:offset], true, nil
	case r.format == csvFormat:
		return nil, false, badFormat("unquoted %s found in data", name).WithHint("Use quoted CSV field to represent %s.", name)
	default:
		return nil, false, badFormat("literal %s found in data", name).WithHint(`Use "%s" to represent %s.`, escape, name)
	}
}
