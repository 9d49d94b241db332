package main

import (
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
		v.dims = len(q)
		for _, value := range q {
			v.values = append(v.values, float32(value))
		}
	}
	return v
}

func (v vectors) count() int { return len(v.values) / v.dims }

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
		rows = append(appendVector(rows, v.values[i*v.dims:][:v.dims], n), '\n')
	}
	return rows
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
