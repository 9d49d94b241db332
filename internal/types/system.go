package types

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
)

// Char is "char", the single byte of the catalogs. It is held as a signed
// integer, and ordered and keyed as an unsigned one.
var Char = register(&Type{
	OID: 18, Name: "char", SQLName: `"char"`, Size: 1, Layout: LayoutInt8, Category: CategoryInternal,
	parse: parseChar,
	appendText: func(dst []byte, v Value, _ *Env) []byte {
		switch c := byte(v.word); {
		case c == 0:
			return dst
		case c > math.MaxInt8:
			return fmt.Appendf(dst, `\%03o`, c)
		default:
			return append(dst, c)
		}
	},
	decodeBinary: func(src []byte) (Value, error) {
		word, err := decodeBigEndian(src, 1)
		return NewInt(int64(int8(word))), err
	},
	appendBinary: appendWordByte,
	compare:      func(a, b Value) int { return cmp.Compare(byte(a.word), byte(b.word)) },
	appendKey:    appendWordByte,
}, 1002)

func parseChar(text string, _ *Env) (Value, error) {
	if text == "" {
		return NewInt(0), nil
	}
	if len(text) == 4 && text[0] == '\\' {
		if code, err := strconv.ParseUint(text[1:], 8, 16); err == nil {
			return NewInt(int64(int8(code))), nil
		}
	}
	return NewInt(int64(int8(text[0]))), nil
}

// Oid and its aliases, which read and print as names. They are unsigned, so they
// are held in 64 bits. Their key form is four big-endian bytes.
var (
	Oid          = register(oidType(Type{OID: 26, Name: "oid", Preferred: true}), 1028)
	Regproc      = register(aliasType(24, "regproc"), 1008)
	Regclass     = register(aliasType(2205, "regclass"), 2210)
	Regtype      = register(aliasType(2206, "regtype"), 2211)
	Regnamespace = register(aliasType(4089, "regnamespace"), 4090)
)

func oidType(t Type) *Type {
	t.Size, t.Layout, t.Category = 4, LayoutInt64, CategoryNumeric
	t.parse = parseOid
	t.appendText = func(dst []byte, v Value, _ *Env) []byte { return strconv.AppendInt(dst, v.Int(), 10) }
	t.decodeBinary = func(src []byte) (Value, error) {
		word, err := decodeBigEndian(src, 4)
		return NewInt(int64(word)), err
	}
	t.appendBinary = func(dst []byte, v Value) []byte { return appendBigEndian(dst, v.word, 4) }
	t.compare, t.appendKey = compareIntWords, t.appendBinary
	return &t
}

// parseOid lets a negative integer wrap around, as a cast from integer does.
func parseOid(text string, _ *Env) (Value, error) {
	i, err := parseInteger(text, "oid", -math.MinInt32, math.MaxUint32)
	return NewInt(int64(uint32(i))), err
}

func aliasType(oid OID, name string) *Type {
	t := oidType(Type{OID: oid, Name: name})
	t.parse = func(text string, env *Env) (Value, error) {
		switch {
		case text == "-":
			return NewInt(0), nil
		case text != "" && strings.Trim(text, "0123456789") == "":
			return parseOid(text, env)
		case env.Names == nil:
			return Null, sqlerr.Unsupported("looking up a %s by name here", name)
		}
		found, err := env.Names.LookupOID(t, text)
		return NewInt(int64(found)), err
	}
	t.appendText = func(dst []byte, v Value, env *Env) []byte {
		if v.Int() == 0 {
			return append(dst, '-')
		}
		if env.Names != nil {
			if found, ok := env.Names.NameOf(t, OID(v.Int())); ok {
				return append(dst, found...)
			}
		}
		return strconv.AppendInt(dst, v.Int(), 10)
	}
	return t
}

// Tid is a row's address, held as block<<16 | offset. Its binary and key forms
// are those six bytes, big-endian.
var Tid = register(&Type{
	OID: 27, Name: "tid", Size: 6, Layout: LayoutInt64, Category: CategoryUser,
	parse: parseTid,
	appendText: func(dst []byte, v Value, _ *Env) []byte {
		dst = strconv.AppendUint(append(dst, '('), v.word>>16, 10)
		dst = strconv.AppendUint(append(dst, ','), v.word&math.MaxUint16, 10)
		return append(dst, ')')
	},
	decodeBinary: func(src []byte) (Value, error) {
		word, err := decodeBigEndian(src, 6)
		return NewInt(int64(word)), err
	},
	appendBinary: appendTid,
	compare:      compareIntWords,
	appendKey:    appendTid,
}, 1010)

func appendTid(dst []byte, v Value) []byte { return appendBigEndian(dst, v.word, 6) }

func parseTid(text string, env *Env) (Value, error) {
	_, rest, _ := strings.Cut(text, "(")
	blockText, rest, _ := strings.Cut(rest, ",")
	offsetText, _, closed := strings.Cut(rest, ")")
	block, blockErr := parseOid(blockText, env)
	offset, offsetErr := parseInteger(offsetText, "tid", 0, math.MaxUint16)
	if !closed || blockErr != nil || offsetErr != nil {
		return Null, errInputSyntax("tid", text)
	}
	return NewInt(block.Int()<<16 | offset), nil
}

// The pseudo types. All but Void only stand in signatures, and have no values.
var (
	Any                = register(pseudoType(2276, "any", `"any"`, 4), 0)
	AnyArray           = register(pseudoType(2277, "anyarray", "", -1), 0)
	AnyElement         = register(pseudoType(2283, "anyelement", "", 4), 0)
	AnyNonArray        = register(pseudoType(2776, "anynonarray", "", 4), 0)
	AnyCompatible      = register(pseudoType(5077, "anycompatible", "", 4), 0)
	AnyCompatibleArray = register(pseudoType(5078, "anycompatiblearray", "", -1), 0)
	Trigger            = register(pseudoType(2279, "trigger", "", 4), 0) // clients name it to leave out functions of triggers
	Void               = register(voidType(), 0)
)

func pseudoType(oid OID, name, sqlName string, size int16) *Type {
	refusal := sqlerr.New(sqlerr.FeatureNotSupported, "cannot accept a value of type %s", name)
	return &Type{
		OID: oid, Name: name, SQLName: sqlName, Size: size, Category: CategoryPseudo,
		parse:        func(string, *Env) (Value, error) { return Null, refusal },
		appendText:   func(dst []byte, _ Value, _ *Env) []byte { return dst },
		decodeBinary: func([]byte) (Value, error) { return Null, refusal },
		appendBinary: func(dst []byte, _ Value) []byte { return dst },
	}
}

func voidType() *Type {
	t := pseudoType(2278, "void", "", 4)
	t.parse = func(string, *Env) (Value, error) { return NewText(""), nil }
	t.decodeBinary = func([]byte) (Value, error) { return NewText(""), nil }
	return t
}
