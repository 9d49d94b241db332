package main

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
)

// vectors is a matrix, row by row.
type vectors struct {
	dims   int
	values []float32
}

// collect takes count vectors from next.
func collect(count int, next func() query) (v vectors) {
	for range count {
		q := next()
		v.dims, v.values = len(q), slices.Grow(v.values, count*len(q)-len(v.values))
		for _, value := range q {
			v.values = append(v.values, float32(value))
		}
	}
	return v
}

func (v vectors) count() int { return len(v.values) / v.dims }

func (v vectors) at(i int) []float32 { return v.values[i*v.dims:][:v.dims] }

// notation is how a vector is written.
type notation struct{ open, separator, close string }

var (
	asCube    = notation{"(", ",", ")"}
	asVector  = notation{"[", ",", "]"}
	asColumns = notation{"", "\t", ""}
)

// rows returns the vectors in COPY's text format, with ids from 1.
func (v vectors) rows(n notation) (rows []byte) {
	for i := range v.count() {
		rows = append(strconv.AppendInt(rows, int64(i+1), 10), '\t')
		rows = append(appendVector(rows, v.at(i), n), '\n')
	}
	return rows
}

// writeBinary writes the vectors in COPY's binary format, each after an id from 1 and before its tags.
func (v vectors) writeBinary(to io.Writer, random *rand.Rand, tags []tag) error {
	const flushSize = 64 << 10
	big, data := binary.BigEndian, []byte("PGCOPY\n\xff\r\n\x00"+"\x00\x00\x00\x00"+"\x00\x00\x00\x00")
	for i := range v.count() {
		data = big.AppendUint64(big.AppendUint32(big.AppendUint16(data, uint16(2+len(tags))), 8), uint64(i+1))
		data = big.AppendUint32(big.AppendUint32(data, uint32(4+4*v.dims)), uint32(v.dims)<<16)
		for _, value := range v.at(i) {
			data = big.AppendUint32(data, math.Float32bits(value))
		}
		for _, tag := range tags {
			data = big.AppendUint32(big.AppendUint32(data, 4), uint32(random.IntN(tag.values)))
		}
		if len(data) >= flushSize {
			if _, err := to.Write(data); err != nil {
				return err
			}
			data = data[:0]
		}
	}
	_, err := to.Write(big.AppendUint16(data, math.MaxUint16))
	return err
}

// appendVector writes as many digits as a float32 has.
func appendVector[T float32 | float64](text []byte, values []T, n notation) []byte {
	text = append(text, n.open...)
	for i, value := range values {
		if i > 0 {
			text = append(text, n.separator...)
		}
		text = strconv.AppendFloat(text, float64(value), 'g', -1, 32)
	}
	return append(text, n.close...)
}

func (n notation) format(q query) string { return string(appendVector(nil, q, n)) }

// joinEach joins what part says of each dimension.
func joinEach(dims int, separator string, part func(dim int) string) string {
	parts := make([]string, dims)
	for dim := range parts {
		parts[dim] = part(dim)
	}
	return strings.Join(parts, separator)
}

// save writes the values to a file, as little-endian float32.
func (v vectors) save(path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	for some := range slices.Chunk(v.values, 1<<20) {
		err = errors.Join(err, binary.Write(file, binary.LittleEndian, some))
	}
	return errors.Join(err, file.Close())
}
