package source

import (
	"bufio"
	"bytes"
	"io"
)

// pythonWords are what Python's json module writes for floats that JSON lacks.
var pythonWords = []struct{ word, json string }{{"NaN", "null"}, {"Infinity", `"inf"`}, {"-Infinity", `"-inf"`}}

// recordSeparator starts each text of a JSON sequence (RFC 7464, and RFC 8142 for GeoJSON).
const recordSeparator = 0x1e

func (f *File) jsonText() io.Reader { return &jsonFilter{text: f.text()} }

// jsonFilter passes JSON on, with pythonWords made valid and record separators made spaces.
type jsonFilter struct {
	text              *bufio.Reader
	inString, escaped bool
	pending           string // of a replacement
}

func (r *jsonFilter) Read(p []byte) (int, error) {
	if r.pending != "" {
		n := copy(p, r.pending)
		r.pending = r.pending[n:]
		return n, nil
	}
	const longestWord = len("-Infinity")
	wanted := min(len(p), r.text.Size()-longestWord)
	ahead, err := r.text.Peek(wanted + longestWord)
	if len(ahead) == 0 {
		return 0, err
	}
	n, skipped := 0, 0
	for ; n < min(wanted, len(ahead)); n++ {
		switch b := ahead[n]; {
		case r.escaped:
			r.escaped = false
		case b == '"':
			r.inString = !r.inString
		case r.inString:
			r.escaped = b == '\\'
		case b == recordSeparator:
			skipped, r.pending = 1, " "
		case b == 'N' || b == 'I' || b == '-':
			skipped, r.pending = replacePythonWord(ahead[n:])
		}
		if skipped > 0 {
			break
		}
	}
	copy(p, ahead[:n])
	_, err = r.text.Discard(n + skipped)
	return n, err
}

func replacePythonWord(text []byte) (length int, replacement string) {
	for _, w := range pythonWords {
		if bytes.HasPrefix(text, []byte(w.word)) {
			return len(w.word), w.json
		}
	}
	return 0, ""
}
