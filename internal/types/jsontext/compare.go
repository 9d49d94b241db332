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
		dst = append(append(dst, n.text()...), 0)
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

// Contains is jsonb's @>, for normalized values. Only at the top does an array
// contain a bare scalar.
func (n Node) Contains(part Node) bool {
	if n.Kind() == Array && part.IsScalar() {
		return n.someElementContains(part)
	}
	return n.contains(part)
}

func (n Node) contains(part Node) bool {
	switch {
	case n.Kind() != part.Kind():
		return false
	case n.Kind() == Number:
		return withoutTrailingZeros(string(n)) == withoutTrailingZeros(string(part))
	case n.IsScalar():
		return n == part
	}
	for element := range part.Elements() {
		if !n.someElementContains(element) {
			return false
		}
	}
	// Both objects have their keys in one order, so one pass over n is enough.
	rest := string(n[1:])
	for wanted, wantedValue := range part.Members() {
		var key, value Node
		for key != wanted {
			if key, rest = nextChild(rest); key == "" {
				return false
			}
			value, rest = nextChild(rest)
		}
		if !value.contains(wantedValue) {
			return false
		}
	}
	return true
}

func (n Node) someElementContains(part Node) bool {
	for element := range n.Elements() {
		if element.contains(part) {
			return true
		}
	}
	return false
}

func withoutTrailingZeros(number string) string {
	if !strings.Contains(number, ".") {
		return number
	}
	return strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
}
