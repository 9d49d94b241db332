package source

import (
	"io"
)

// lineCounter turns offsets, which must not decrease, into lines and columns.
type lineCounter struct {
	io.Reader
	offset           int64
	ahead            []int64 // of the line ends that locate has not passed
	passed, lineFrom int64
}

func (c *lineCounter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	for i, b := range p[:n] {
		if b == '\n' {
			c.ahead = append(c.ahead, c.offset+int64(i))
		}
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
