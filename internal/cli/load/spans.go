package load

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
)

// numberSpan finds the narrowest type that holds some numbers as they are written.
type numberSpan struct{ beyondBigint, beyondFloat bool }

func (s *numberSpan) observe(n spelling.Number) {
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
	// With an exponent, any number of digits is how a program printed a float.
	value, err := strconv.ParseFloat(n.Text, 64)
	s.beyondFloat = s.beyondFloat || err != nil || value == 0 && n.Digits > 0
}

func (s numberSpan) sqlType() string {
	switch {
	case !s.beyondBigint:
		return "bigint"
	case !s.beyondFloat:
		return "float8"
	}
	return "numeric"
}

// listSpan finds the type that holds some lists of numbers.
type listSpan struct {
	count     int64
	dims      int // of the first
	numbers   int64
	notVector witness // its length differs, or a float32 is no place for one of its numbers
	rounded   witness // a number that a float32 prints otherwise
}

func (s *listSpan) observe(f source.Field, place source.Place) {
	numbers, ok := f.List()
	if !ok {
		return
	}
	if s.count++; s.count == 1 {
		s.dims = len(numbers)
	}
	s.numbers += int64(len(numbers))
	if len(numbers) != s.dims || s.dims == 0 {
		s.notVector.keep(witness{fmt.Sprintf("a length of %d", len(numbers)), place})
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
			*w = witness{strconv.FormatFloat(n, 'g', -1, 64), place}
		}
	}
}

// printsAsFloat32 is true of 0.1, which no float32 equals but one is printed as.
func printsAsFloat32(n float64) bool {
	var buffer [32]byte
	printed, _ := strconv.ParseFloat(string(strconv.AppendFloat(buffer[:0], n, 'g', -1, 32)), 64)
	return printed == n
}
