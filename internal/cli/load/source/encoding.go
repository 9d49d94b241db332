package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var (
	utf16LE = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	utf16BE = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
)

// byteOrderMarks has the longer marks first.
var byteOrderMarks = []struct {
	mark     string
	encoding encoding.Encoding
}{
	{"\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"\xef\xbb\xbf", unicode.UTF8},
	{"\xff\xfe", utf16LE},
	{"\xfe\xff", utf16BE},
}

// findEncoding trusts a byte-order mark, then the user, then the bytes.
func (f *File) findEncoding(head []byte) (err error) {
	for _, bom := range byteOrderMarks {
		if f.encoding == nil && bytes.HasPrefix(head, []byte(bom.mark)) {
			f.encoding = bom.encoding
		}
	}
	switch {
	case f.encoding != nil:
	case f.options.Encoding != "":
		if f.encoding, err = htmlindex.Get(f.options.Encoding); err != nil {
			return fmt.Errorf("the encoding %q is unknown: try a name such as utf-8, windows-1251 or shift_jis", f.options.Encoding)
		}
	case isUTF16(head, 1):
		f.encoding = utf16LE
	case isUTF16(head, 0):
		f.encoding = utf16BE
	case bytes.Count(head, []byte{0}) > 1:
		return errors.New("this is not text, nor another format that can be recognised: give --format or --encoding")
	}

	// Decoders put U+FFFD for what they cannot read, and do not complain.
	if f.encoding != nil && f.encoding != unicode.UTF8 {
		s, err := scanEncoding(f.text())
		if err == nil && s.replacedLine > 0 {
			return fmt.Errorf("line %d is not valid %v: fix it, or give the right --encoding", s.replacedLine, f.encoding)
		}
		return err
	}
	return f.checkUTF8()
}

// isUTF16 looks for the zero bytes of ASCII, at even (0) or odd (1) offsets.
func isUTF16(head []byte, parity int) bool {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	return zeros[parity] > len(head)/8 && zeros[1-parity] <= zeros[parity]/16
}

// checkUTF8 falls back on Windows-1252 if the text has almost no valid UTF-8 sequences
// and looks Western: its non-ASCII bytes do not come in long runs.
func (f *File) checkUTF8() error {
	const longestWesternRun = 3
	s, err := scanEncoding(bufio.NewReaderSize(f.bytes(), bufferSize))
	switch {
	case err != nil:
		return err
	case s.invalidLine == 0:
		f.encoding = unicode.UTF8
	case f.encoding != nil || s.multibyte*10 > s.invalid:
		return fmt.Errorf("line %d is not valid UTF-8: fix it, or give the right --encoding", s.invalidLine)
	case s.longestRun > longestWesternRun || s.outside1252:
		return fmt.Errorf("line %d is neither UTF-8 nor, by its looks, Windows-1252: name the code page, as in --encoding windows-1251", s.invalidLine)
	default:
		f.encoding = charmap.Windows1252
		f.note("line %d is not UTF-8, so the file was read as Windows-1252, where it has %q; --encoding names another code page",
			s.invalidLine, string(charmap.Windows1252.DecodeByte(s.firstInvalid)))
	}
	return nil
}

// encodingStats tells how well bytes pass as UTF-8. Line numbers are of the first occurrence.
type encodingStats struct {
	multibyte, invalid        int64
	invalidLine, replacedLine int64
	firstInvalid              byte
	longestRun                int // of bytes beyond ASCII
	outside1252               bool
}

func scanEncoding(text *bufio.Reader) (s encodingStats, err error) {
	line, run, afterCR := int64(1), 0, false
	for err == nil {
		var chunk []byte
		if chunk, err = text.Peek(bufferSize); err != nil && !errors.Is(err, io.EOF) {
			return s, err
		}
		i := 0
		for i < len(chunk) && (err != nil || i+utf8.UTFMax <= len(chunk)) {
			if chunk[i] < utf8.RuneSelf {
				// CRLF that was translated twice is one line end too, as the scanner has it.
				if endsLine(chunk[i], afterCR) && (!afterCR || !bytes.HasPrefix(chunk[i:], []byte("\r\n"))) {
					line++
				}
				i, run, afterCR = i+1, 0, chunk[i] == '\r'
				continue
			}
			r, size := utf8.DecodeRune(chunk[i:])
			s.count(r, chunk[i:i+size], line)
			i, run, afterCR = i+size, run+size, false
			s.longestRun = max(s.longestRun, run)
		}
		_, _ = text.Discard(i) // they are buffered
	}
	return s, nil
}

func (s *encodingStats) count(r rune, encoded []byte, line int64) {
	if len(encoded) > 1 {
		if s.multibyte++; r == utf8.RuneError && s.replacedLine == 0 {
			s.replacedLine = line
		}
		return
	}
	if s.invalid++; s.invalidLine == 0 {
		s.invalidLine, s.firstInvalid = line, encoded[0]
	}
	s.outside1252 = s.outside1252 || strings.IndexByte("\x81\x8d\x8f\x90\x9d", encoded[0]) >= 0
}

// text returns the content in UTF-8, without byte-order marks at its start.
func (f *File) text() *bufio.Reader {
	var content io.Reader = f.bytes()
	if f.encoding != unicode.UTF8 {
		content = f.encoding.NewDecoder().Reader(content)
	}
	text := bufio.NewReaderSize(content, bufferSize)
	for mark, _ := text.Peek(len(byteOrderMark)); string(mark) == byteOrderMark; mark, _ = text.Peek(len(byteOrderMark)) {
		_, _ = text.Discard(len(mark)) // they are buffered
	}
	return text
}

const byteOrderMark = "\ufeff"
