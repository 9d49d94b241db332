package source

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
)

// fvecsReader reads vectors that are each a count and so many floats, all
// little-endian and of 32 bits.
type fvecsReader struct {
	matrix
	content *bufio.Reader
	raw     []byte
}

func (f *File) readFvecs() Reader {
	return &fvecsReader{matrix: newMatrix("embedding", ""), content: bufio.NewReaderSize(f.bytes(), bufferSize)}
}

func (r *fvecsReader) Next() (Record, error) {
	var dims int32
	switch err := binary.Read(r.content, binary.LittleEndian, &dims); {
	case errors.Is(err, io.EOF):
		return Record{}, io.EOF
	case err != nil:
		return Record{}, r.locateError(err)
	case dims < 1 || dims > maxDims:
		return Record{}, r.locateError(fmt.Errorf("the vector claims %d dimensions: is this an fvecs file?", dims))
	case r.rows > 0 && int(dims) != len(r.floats):
		return Record{}, r.locateError(fmt.Errorf("the vector has %d dimensions, and those before it have %d", dims, len(r.floats)))
	case r.rows == 0:
		r.raw = make([]byte, 4*dims)
	}
	if _, err := io.ReadFull(r.content, r.raw); err != nil {
		return Record{}, r.locateError(err)
	}
	r.floats = r.floats[:0]
	for element := range slices.Chunk(r.raw, 4) {
		r.floats = append(r.floats, float64(math.Float32frombits(binary.LittleEndian.Uint32(element))))
	}
	return r.record(floatsField(r.floats)), nil
}
