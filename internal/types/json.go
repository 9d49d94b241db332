package types

import (
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/jsonpath"
	"pgmosaic/internal/types/jsontext"
)

// jsonbVersion precedes the text in the binary forms of jsonb and jsonpath.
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
		parse:        parseJSONB,
		appendText:   appendJSON,
		decodeBinary: decodeVersioned("jsonb", parseJSONB),
		appendBinary: appendVersioned,
		compare:      func(a, b Value) int { return jsontext.Compare(jsontext.Node(a.Text()), jsontext.Node(b.Text())) },
		appendKey:    func(dst []byte, v Value) []byte { return jsontext.Node(v.Text()).AppendKey(dst) },
	}, 3807)
)

// JSONPath is stored as the text that it prints.
var JSONPath = register(&Type{
	OID: 4072, Name: "jsonpath", Size: -1, Category: CategoryUser,
	parse:        parseJSONPath,
	appendText:   appendJSON,
	decodeBinary: decodeVersioned("jsonpath", parseJSONPath),
	appendBinary: appendVersioned,
}, 4073)

func parseJSONPath(text string, _ *Env) (Value, error) {
	path, err := jsonpath.Parse(text)
	if err != nil {
		return Null, err
	}
	return NewText(path.String()), nil
}

func appendVersioned(dst []byte, v Value) []byte { return appendStored(append(dst, jsonbVersion), v) }

func decodeVersioned(name string, parse func(string, *Env) (Value, error)) func([]byte) (Value, error) {
	return func(src []byte) (Value, error) {
		switch {
		case len(src) == 0:
			return Null, errBinaryShort
		case src[0] != jsonbVersion:
			return Null, sqlerr.New(sqlerr.InvalidBinaryRepresentation, "unsupported %s version number %d", name, src[0])
		}
		return decodeJSON(src[1:], parse)
	}
}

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
