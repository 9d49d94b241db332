package jsontext

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// AppendKey appends bytes that sort as PostgreSQL sorts the normalized n:
//
//	null     Kind
//	string   Kind, text, 0
//	number   Kind, then 1 for zero, 2 and the magnitude, or 0 and its complement
//	boolean  Kind, 'f' or 't'
//	array    Kind, uint32 length, each element
//	object   Kind, uint32 length, each key and value
//
// A magnitude is the uint32 position of the point, plus 2^31, then the
// significant digits and 0. An empty array at the top is the one byte 0,
// because PostgreSQL puts it before all else.
func (n Node) AppendKey(dst []byte) []byte {
	if n == "[]" {
		return append(dst, 0)
	}
	return n.appendKey(dst)
}

func (n Node) appendKey(dst []byte) []byte {
	dst = append(dst, byte(n.Kind()))
	switch n.Kind() {
	case String:
		dst = append(append(dst, n.Text()...), 0)
	case Number:
		dst = appendNumberKey(dst, string(n))
	case Boolean:
		dst = append(dst, n[0])
	case Array, Object:
		dst = binary.BigEndian.AppendUint32(dst, uint32(n.Len()))
		for child, rest := nextChild(string(n[1:])); child != ""; child, rest = nextChild(rest) {
			dst = child.appendKey(dst)
		}
	}
	return dst
}

func appendNumberKey(dst []byte, number string) []byte {
	number, negative := strings.CutPrefix(number, "-")
	whole, fraction, _ := strings.Cut(number, ".")
	digits := strings.TrimLeft(whole+fraction, "0")
	if digits == "" {
		return append(dst, 1)
	}
	start := len(dst)
	dst = binary.BigEndian.AppendUint32(append(dst, 2), uint32(len(digits)-len(fraction))+1<<31)
	dst = append(append(dst, strings.TrimRight(digits, "0")...), 0)
	if negative {
		for i := start; i < len(dst); i++ {
			dst[i] = ^dst[i]
		}
		dst[start] = 0
	}
	return dst
}

// Compare orders two normalized values.
func Compare(a, b Node) int {
	if a == b {
		return 0
	}
	return bytes.Compare(a.AppendKey(nil), b.AppendKey(nil))
}
