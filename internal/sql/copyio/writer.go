package copyio

import (
	"slices"
	"strings"

	"pgmosaic/internal/types"
)

// Writer encodes the rows of a COPY TO.
type Writer struct {
	*Layout
	env     *types.Env
	started bool
	special [256]bool // the bytes that call for an escape or for quotes
	scratch []byte
}

// NewWriter returns a writer of rows in that layout.
func NewWriter(l *Layout, env *types.Env) *Writer {
	w := &Writer{Layout: l, env: env}
	special := []byte(escapedBytes + `\`)
	if l.format == csvFormat {
		special = []byte{'\r', '\n', l.quote}
	}
	for _, c := range append(special, l.delimiter) {
		w.special[c] = true
	}
	return w
}

// HasHeader reports whether a line of names must precede the rows.
func (w *Writer) HasHeader() bool { return w.header != noHeader }

// AppendHeader appends the line of names.
func (w *Writer) AppendHeader(dst []byte) []byte {
	for i, c := range w.columns {
		if i > 0 {
			dst = append(dst, w.delimiter)
		}
		dst = w.protect(append(dst, c.Name...), len(dst), false)
	}
	return append(dst, '\n')
}

// AppendRow appends a row.
func (w *Writer) AppendRow(dst []byte, row []types.Value) []byte {
	if w.Binary() {
		return w.appendBinaryRow(w.appendSignature(dst), row)
	}
	for i, v := range row {
		if i > 0 {
			dst = append(dst, w.delimiter)
		}
		if c := &w.columns[i]; v.IsNull() {
			dst = append(dst, w.null...)
		} else {
			dst = w.protect(c.Type.AppendText(dst, v, w.env), len(dst), c.forceQuote)
		}
	}
	return append(dst, '\n')
}

// AppendTrailer appends what ends the binary format.
func (w *Writer) AppendTrailer(dst []byte) []byte { return append(w.appendSignature(dst), 0xff, 0xff) }

// appendSignature puts the binary header in front of whatever is sent first.
func (w *Writer) appendSignature(dst []byte) []byte {
	if w.started {
		return dst
	}
	w.started = true
	return append(append(dst, signature...), make([]byte, headerSize-len(signature))...)
}

// protect escapes or quotes dst[start:], if it would otherwise be misread.
func (w *Writer) protect(dst []byte, start int, forceQuote bool) []byte {
	text, csv := dst[start:], w.format == csvFormat
	needed := forceQuote || slices.ContainsFunc(text, func(c byte) bool { return w.special[c] }) ||
		csv && (string(text) == w.null || len(w.columns) == 1 && string(text) == endMarker)
	if !needed {
		return dst
	}
	w.scratch = append(w.scratch[:0], text...)
	if csv {
		return w.appendQuoted(dst[:start], w.scratch)
	}
	return w.appendEscaped(dst[:start], w.scratch)
}

func (w *Writer) appendQuoted(dst, text []byte) []byte {
	dst = append(dst, w.quote)
	for _, c := range text {
		if c == w.quote || c == w.escape {
			dst = append(dst, w.escape)
		}
		dst = append(dst, c)
	}
	return append(dst, w.quote)
}

func (w *Writer) appendEscaped(dst, text []byte) []byte {
	for _, c := range text {
		if w.special[c] {
			dst = append(dst, '\\')
			if i := strings.IndexByte(escapedBytes, c); i >= 0 {
				c = escapeLetters[i]
			}
		}
		dst = append(dst, c)
	}
	return dst
}
