package types

import (
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/jsontext"
)

// jsonbVersion precedes the text in the binary form of jsonb.
const jsonbVersion = 1

// Both types are stored as text: json as it was given, jsonb as it prints.
// Package jsontext lays out that text and jsonb's key.
var (
	JSON = register(&Type{
		OID: 114, Name: "json", Size: -1, Category: CategoryUser,
		parse:        parseJSON,
		appendText:   appendJSON,
		decodeBinary: func(src []byte) (Value, error) { return decodeJSON(src, parseJSON) },
		appendBinary: appendStored,
	}, 199)

	JSONB = register(&Type{
		OID: 3802, Name: "jsonb", Size: -1, Category: CategoryUser,
		parse:      parseJSONB,
		appendText: appendJSON,
		decodeBinary: func(src []byte) (Value, error) {
			switch {
			case len(src) == 0:
				return Null, errBinaryShort
			case src[0] != jsonbVersion:
				return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "unsupported jsonb version number %d", src[0])
			}
			return decodeJSON(src[1:], parseJSONB)
		},
		appendBinary: func(dst []byte, v Value) []byte { return appendStored(append(dst, jsonbVersion), v) },
		compare:      func(a, b Value) int { return jsontext.Compare(jsontext.Node(a.Text()), jsontext.Node(b.Text())) },
		appendKey:    func(dst []byte, v Value) []byte { return jsontext.Node(v.Text()).AppendKey(dst) },
	}, 3807)
)

func parseJSON(text string, _ *Env) (Value, error) { return NewText(text), jsontext.Validate(text) }

func parseJSONB(text string, _ *Env) (Value, error) {
	normal, err := jsontext.Normalize(text)
	return NewText(string(normal)), err
}

func appendJSON(dst []byte, v Value, _ *Env) []byte { return appendStored(dst, v) }

func decodeJSON(src []byte, parse func(string, *Env) (Value, error)) (Value, error) {
	if err := ValidateText(src); err != nil {
		return Null, err
	}
	return parse(NewBytes(src).Text(), nil)
}
