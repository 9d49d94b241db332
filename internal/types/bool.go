package types

import "strings"

// Bool is boolean. It is stored and keyed as a one-byte integer, 0 or 1.
var Bool = register(&Type{
	OID: 16, Name: "bool", SQLName: "boolean", Size: 1, Layout: LayoutInt8, Category: CategoryBoolean, Preferred: true,
	parse: parseBool,
	appendText: func(dst []byte, v Value, _ *Env) []byte {
		return append(dst, "ft"[v.word&1])
	},
	decodeBinary: func(src []byte) (Value, error) {
		if err := wantBinaryLen(src, 1); err != nil {
			return Null, err
		}
		return NewBool(src[0] != 0), nil
	},
	appendBinary: appendWordByte,
	compare:      compareIntWords,
	appendKey:    appendWordByte,
}, 1000)

func appendWordByte(dst []byte, v Value) []byte { return append(dst, byte(v.word)) }

// parseBool accepts any prefix of the usual words that is not ambiguous.
func parseBool(text string, _ *Env) (Value, error) {
	word := strings.ToLower(trimBlanks(text))
	abbreviates := func(full string) bool { return strings.HasPrefix(full, word) }
	switch {
	case word == "" || word == "o":
	case abbreviates("true") || abbreviates("yes") || abbreviates("on") || word == "1":
		return NewBool(true), nil
	case abbreviates("false") || abbreviates("no") || abbreviates("off") || word == "0":
		return NewBool(false), nil
	}
	return Null, errInputSyntax("boolean", text)
}
