package types

import (
	"encoding/binary"
	"math"

	"pgmosaic/internal/sqlerr"
)

var (
	errBinaryShort = sqlerr.New(sqlerr.ProtocolViolation, "insufficient data left in message")
	errBinaryLong  = sqlerr.New(sqlerr.InvalidBinaryRepresentation, "incorrect binary data format")
)

func errInputSyntax(typeName, text string) *sqlerr.Error {
	return sqlerr.New(sqlerr.InvalidTextRepresentation, `invalid input syntax for type %s: "%s"`, typeName, text)
}

// wantBinaryLen checks that a binary form has exactly n bytes.
func wantBinaryLen(src []byte, n int) error {
	switch {
	case len(src) < n:
		return errBinaryShort
	case len(src) > n:
		return errBinaryLong
	}
	return nil
}

// isBlank is C's isspace.
func isBlank(c byte) bool { return c == ' ' || c-'\t' <= '\r'-'\t' }

func skipBlanks(s string) string {
	for s != "" && isBlank(s[0]) {
		s = s[1:]
	}
	return s
}

func trimBlanks(s string) string {
	for s != "" && isBlank(s[len(s)-1]) {
		s = s[:len(s)-1]
	}
	return skipBlanks(s)
}

// float64At reads the i-th float of a stored run.
func float64At(run []byte, i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(run[8*i:]))
}

func appendFloat64s(dst []byte, fs ...float64) []byte {
	for _, f := range fs {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(f))
	}
	return dst
}

// appendSwapped64 appends a run of 8-byte words in the other byte order.
func appendSwapped64(dst, run []byte) []byte {
	for ; len(run) >= 8; run = run[8:] {
		dst = binary.BigEndian.AppendUint64(dst, binary.LittleEndian.Uint64(run))
	}
	return dst
}

// appendSwapped32 appends a run of 4-byte words in the other byte order.
func appendSwapped32(dst, run []byte) []byte {
	for ; len(run) >= 4; run = run[4:] {
		dst = binary.BigEndian.AppendUint32(dst, binary.LittleEndian.Uint32(run))
	}
	return dst
}
