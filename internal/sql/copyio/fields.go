package copyio

import (
	"bytes"
	"strconv"
	"strings"

	"pgmosaic/internal/types"
)

// field is one column's part of a line.
type field struct {
	text []byte // without escapes and quotes
	null bool   // its raw text is the NULL string
}

// The letters that follow a backslash in the text format, and what they stand for.
const (
	escapeLetters = "bfnrtv"
	escapedBytes  = "\b\f\n\r\t\v"
)

// split sets r.fields from r.line. It stops at one field too many.
func (r *Reader) split(plain bool) (err error) {
	r.fields = r.fields[:0]
	rest := r.line
	if !plain && r.format != csvFormat { // a backslash that ends the data escapes nothing, and is dropped
		rest = rest[:len(rest)-(len(rest)-len(bytes.TrimRight(rest, `\`)))%2]
	}
	for len(r.fields) <= len(r.columns) {
		end := bytes.IndexByte(rest, r.delimiter)
		if end < 0 {
			end = len(rest)
		}
		text := rest[:end]
		if !plain && bytes.IndexByte(text, r.special()) >= 0 {
			if text, end, err = r.decodeField(rest); err != nil {
				return err
			}
		}
		r.fields = append(r.fields, field{text, string(rest[:end]) == r.null})
		if end == len(rest) {
			break
		}
		rest = rest[end+1:]
	}
	return nil
}

// decodeField returns the text of the field that src begins with, and where it ends.
func (r *Reader) decodeField(src []byte) (text []byte, end int, err error) {
	if cap(r.unescaped) < len(src) {
		r.unescaped = make([]byte, 0, max(len(src), chunkSize))
	}
	if r.format == csvFormat {
		text, end, err = r.unquote(r.unescaped, src)
	} else if text, end = r.unescape(r.unescaped, src); string(src[:end]) != r.null {
		err = types.ValidateText(text) // an escape can produce any byte
	}
	r.unescaped = text[len(text):]
	return text, end, err
}

func (r *Reader) unescape(dst, src []byte) ([]byte, int) {
	i := 0
	for i < len(src) && src[i] != r.delimiter {
		c := src[i]
		if i++; c == '\\' {
			var size int
			c, size = escaped(src[i:])
			i += size
		}
		dst = append(dst, c)
	}
	return dst, i
}

// escaped reads what follows a backslash.
func escaped(src []byte) (c byte, size int) {
	if c, digits := number(src, 8, 3); digits > 0 {
		return c, digits
	}
	if src[0] == 'x' {
		if c, digits := number(src[1:], 16, 2); digits > 0 {
			return c, 1 + digits
		}
	}
	if i := strings.IndexByte(escapeLetters, src[0]); i >= 0 {
		return escapedBytes[i], 1
	}
	return src[0], 1
}

// number reads up to maxDigits digits, and keeps the low byte of their value.
func number(src []byte, base, maxDigits int) (c byte, digits int) {
	alphabet := "0123456789abcdefABCDEF"
	if base == 8 {
		alphabet = alphabet[:8]
	}
	for digits < min(len(src), maxDigits) && strings.IndexByte(alphabet, src[digits]) >= 0 {
		digits++
	}
	if digits == 0 {
		return 0, 0
	}
	n, _ := strconv.ParseUint(string(src[:digits]), base, 16)
	return byte(n), digits
}

func (r *Reader) unquote(dst, src []byte) ([]byte, int, error) {
	quoted := false
	for i := 0; i < len(src); i++ {
		switch c := src[i]; {
		case quoted && c == r.escape && i+1 < len(src) && (src[i+1] == r.escape || src[i+1] == r.quote):
			i++
			dst = append(dst, src[i])
		case c == r.quote:
			quoted = !quoted
		case c == r.delimiter && !quoted:
			return dst, i, nil
		default:
			dst = append(dst, c)
		}
	}
	if quoted {
		return dst, 0, badFormat("unterminated CSV quoted field")
	}
	return dst, len(src), nil
}
