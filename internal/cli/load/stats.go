package load

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
)

// numberStats finds the narrowest type that holds a column's numbers without loss.
type numberStats struct{ beyondBigint, beyondFloat bool }

func (s *numberStats) observe(n spelling.Number) {
	// A float8 keeps any 15 digits, and prints up to 17.
	const kept, printed, alwaysBigint = 15, 17, 18
	if n.Whole {
		s.beyondFloat = s.beyondFloat || n.Digits > kept
		if n.Digits > alwaysBigint {
			_, err := strconv.ParseInt(n.Text, 10, 64)
			s.beyondBigint = s.beyondBigint || err != nil
		}
		return
	}
	s.beyondBigint = true
	if !strings.ContainsAny(n.Text, "eE") {
		s.beyondFloat = s.beyondFloat || n.Digits > printed
		return
	}
	// A number with an exponent was printed from a float, however many digits it has.
	value, err := strconv.ParseFloat(n.Text, 64)
	s.beyondFloat = s.beyondFloat || err != nil || value == 0 && n.Digits > 0
}

func (s numberStats) sqlType() string {
	switch {
	case !s.beyondBigint:
		return "bigint"
	case !s.beyondFloat:
		return "float8"
	}
	return "numeric"
}

// listStats decides whether a column's lists of numbers fit a vector.
type listStats struct {
	count     int64
	dims      int // of the first
	numbers   int64
	notVector example // a list of another length, or an element that a vector cannot hold
	rounded   example // an element that loses digits as a float32
}

func (s *listStats) observe(f source.Field, position source.Position) {
	list, ok := f.List()
	numbers := list.Numbers
	if !ok {
		return
	}
	if s.count++; s.count == 1 {
		s.dims = len(numbers)
	}
	s.numbers += int64(len(numbers) - len(list.Nulls))
	if len(numbers) != s.dims || s.dims == 0 {
		s.notVector.keepFirst(example{fmt.Sprintf("a length of %d", len(numbers)), position})
	}
	if len(list.Nulls) > 0 {
		s.notVector.keepFirst(example{"null", position})
	}
	for _, n := range numbers {
		narrow := float64(float32(n))
		if narrow == n && !math.IsInf(n, 0) {
			continue
		}
		w := &s.rounded
		if n == math.Trunc(n) || math.IsNaN(n) {
			w = &s.notVector
		}
		if !w.exists() && (w == &s.notVector || !printsAsFloat32(n)) {
			*w = example{strconv.FormatFloat(n, 'g', -1, 64), position}
		}
	}
}

// printsAsFloat32 reports whether n prints the same after rounding to a float32, as 0.1 does.
func printsAsFloat32(n float64) bool {
	var buffer [32]byte
	printed, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], n, 'g', -1, 32)), 64)
	return printed == n
}
