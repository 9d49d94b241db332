package textfuncs

import (
	"encoding/base64"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// codec is a way to write bytes as text.
type codec struct {
	encode func(dst, src []byte) []byte
	decode func(string) (types.Value, error)
}

var codecs = map[string]codec{
	"hex":    {hex.AppendEncode, types.ParseHexBytes},
	"escape": {appendEscaped, types.ParseEscapedBytes},
	"base64": {appendBase64, decodeBase64},
}

func registerEncodings(r *funcs.Registry) {
	codecName := typed.Prepared(func(name string) (codec, error) {
		c, ok := codecs[types.Lower(name)]
		if !ok {
			return c, sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized encoding: "%s"`, name)
		}
		return c, nil
	})
	rawBytes, rawText := typed.Raw(types.Bytea), typed.Raw(types.Text)
	r.AddFunction(typed.Func2("encode", rawBytes, codecName, rawText, func(v types.Value, c codec) (types.Value, error) {
		encoded := c.encode(nil, v.Bytes())
		return types.NewBytes(encoded), funcs.CheckSize(len(encoded))
	}))
	r.AddFunction(typed.Func2("decode", text, codecName, rawBytes, func(s string, c codec) (types.Value, error) { return c.decode(s) }))

	for _, f := range []funcs.Func{
		typed.Func2("convert_to", rawText, name, rawBytes, convert),
		typed.Func2("convert_from", rawBytes, name, rawText, convert),
	} {
		f.Volatility = funcs.Stable
		r.AddFunction(f)
	}
}

func convert(v types.Value, encoding string) (types.Value, error) {
	if !slices.Contains([]string{"utf8", "utf-8", "unicode"}, types.Lower(encoding)) {
		return types.Null, sqlerr.Unsupported(`encoding "%s"`, encoding).WithHint("The only encoding is UTF8.")
	}
	return v, types.ValidateText(v.Bytes())
}

func appendEscaped(dst, src []byte) []byte {
	for _, c := range src {
		switch {
		case c == 0 || c >= utf8.RuneSelf:
			dst = fmt.Appendf(dst, `\%03o`, c)
		case c == '\\':
			dst = append(dst, c, c)
		default:
			dst = append(dst, c)
		}
	}
	return dst
}

// appendBase64 ends each full line of 76 characters, also the last.
func appendBase64(dst, src []byte) []byte {
	const bytesPerLine = 57
	for line := range slices.Chunk(src, bytesPerLine) {
		if dst = base64.StdEncoding.AppendEncode(dst, line); len(line) == bytesPerLine {
			dst = append(dst, '\n')
		}
	}
	return dst
}

var withoutSpace = strings.NewReplacer(" ", "", "\t", "")

func decodeBase64(s string) (types.Value, error) {
	b, err := base64.StdEncoding.DecodeString(withoutSpace.Replace(s)) // skips line ends itself
	if err != nil {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid base64 sequence").
			WithHint("Input data is missing padding, is truncated, or is otherwise corrupted.")
	}
	return types.NewBytes(b), nil
}
