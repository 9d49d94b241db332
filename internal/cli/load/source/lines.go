package source

import (
	"bytes"
	"io"
	"slices"
)

// lineCounter turns offsets, which must not decrease, into lines and columns.
type lineCounter struct {
	io.Reader
	offset           int64
	ahead            []int64 // of the line ends that locate has not passed
	passed, lineFrom int64
	afterCR          bool
}

func (c *lineCounter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	for i, b := range p[:n] {
		switch at := c.offset + int64(i); {
		case b == '\n' && c.afterCR && len(c.ahead) > 0:
			c.ahead[len(c.ahead)-1] = at
		case endsLine(b, c.afterCR):
			c.ahead = append(c.ahead, at)
		}
		c.afterCR = b == '\r'
	}
	c.offset += int64(n)
	return n, err
}

func (c *lineCounter) locate(offset int64) (line, column int64) {
	for len(c.ahead) > 0 && c.ahead[0] < offset {
		c.passed, c.lineFrom, c.ahead = c.passed+1, c.ahead[0]+1, c.ahead[1:]
	}
	return c.passed + 1, offset - c.lineFrom + 1
}

// linesUntil counts the line ends between the offset last located and a later one.
func (c *lineCounter) linesUntil(offset int64) int32 {
	n, _ := slices.BinarySearch(c.ahead, offset)
	return int32(n)
}

// endsLine counts LF, CR and CRLF as one line end each.
func endsLine(b byte, afterCR bool) bool { return b == '\r' || b == '\n' && !afterCR }

// splitLines is bufio.ScanLines, except that a lone CR ends a line too.
func splitLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	switch end := bytes.IndexAny(data, "\r\n"); {
	case end < 0 && atEOF && len(data) > 0:
		return len(data), data, nil
	case end < 0 || end == len(data)-1 && !atEOF: // an LF may follow
		return 0, nil, nil
	case bytes.HasPrefix(data[end:], []byte("\r\n")):
		return end + 2, data[:end], nil
	default:
		return end + 1, data[:end], nil
	}
}
