package types

import (
	"encoding/hex"
	"strings"
)

const uuidSize = 16

// UUID is its sixteen bytes in the stored, binary and key forms.
var UUID = register(&Type{
	OID: 2950, Name: "uuid", Size: uuidSize, Category: CategoryUser,
	parse: parseUUID,
	appendText: func(dst []byte, v Value, _ *Env) []byte {
		b := v.Bytes()
		for _, n := range [...]int{4, 2, 2, 2} {
			dst, b = append(hex.AppendEncode(dst, b[:n]), '-'), b[n:]
		}
		return hex.AppendEncode(dst, b)
	},
	decodeBinary: func(src []byte) (Value, error) { return NewBytes(src), wantBinaryLen(src, uuidSize) },
	appendBinary: appendStored,
	compare:      compareStrings,
	appendKey:    appendStored,
}, 2951)

func appendStored(dst []byte, v Value) []byte { return append(dst, v.Text()...) }

// parseUUID allows braces around the digits, and a hyphen between any two groups of four.
func parseUUID(text string, _ *Env) (Value, error) {
	const group = 4
	s, end := text, ""
	if strings.HasPrefix(s, "{") {
		s, end = s[1:], "}"
	}
	b := make([]byte, 0, uuidSize)
	for len(b) < uuidSize && len(s) >= group {
		var err error
		if b, err = hex.AppendDecode(b, []byte(s[:group])); err != nil {
			return Null, errInputSyntax("uuid", text)
		}
		if s = s[group:]; len(b) < uuidSize {
			s = strings.TrimPrefix(s, "-")
		}
	}
	if len(b) < uuidSize || s != end {
		return Null, errInputSyntax("uuid", text)
	}
	return NewBytes(b), nil
}
