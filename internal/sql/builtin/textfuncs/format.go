package textfuncs

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func registerFormat(r *funcs.Registry) {
	for _, params := range [][]*types.Type{{types.Text}, {types.Text, types.Any}} {
		r.AddFunction(funcs.Func{
			Name: "format", Args: params, Variadic: len(params) > 1, Result: types.Text,
			Volatility: funcs.Stable, TakesNulls: true, NullArrayIsEmpty: true, Scalar: format,
		})
	}
	r.AddFunction(typed.Func1("quote_ident", text, text, func(s string) (string, error) { return join(types.QuoteIdent(s)) }))
	for _, f := range []funcs.Func{
		{Args: []*types.Type{types.Text}},
		{Args: []*types.Type{types.AnyElement}, Volatility: funcs.Stable},
	} {
		f.Name, f.Result, f.Scalar = "quote_literal", types.Text, quote
		r.AddFunction(f)
		f.Name, f.TakesNulls = "quote_nullable", true
		r.AddFunction(f)
	}
}

func quote(c *funcs.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.NewText("NULL"), nil
	}
	quoted := types.QuoteLiteral(castToText(c.Args[0], args[0], c.Env))
	return types.NewText(quoted), funcs.CheckSize(len(quoted))
}

const (
	digits      = "0123456789"
	percentHint = `For a single "%" use "%%".`
)

var (
	errUnterminated = sqlerr.New(sqlerr.InvalidParameterValue, "unterminated format() type specifier").WithHint("%s", percentHint)
	errFormatNumber = sqlerr.New(sqlerr.NumericValueOutOfRange, "number is out of range")
)

// formatter reads specifiers of the form %[position$][-][width|*[position$]]type.
type formatter struct {
	call *funcs.Call
	args []types.Value
	rest string // of the template
	last int    // the position of the argument that was taken last
	out  []byte
}

func format(c *funcs.Call, args []types.Value) (types.Value, error) {
	if args[0].IsNull() {
		return types.Null, nil
	}
	f := formatter{call: c, args: args, rest: args[0].Text()}
	for {
		plain, rest, found := strings.Cut(f.rest, "%")
		if f.out, f.rest = append(f.out, plain...), rest; !found {
			return types.NewBytes(f.out), funcs.CheckSize(len(f.out))
		}
		if f.accept("%") {
			f.out = append(f.out, '%')
		} else if err := f.specifier(); err != nil {
			return types.Null, err
		}
	}
}

func (f *formatter) accept(prefix string) (found bool) {
	f.rest, found = strings.CutPrefix(f.rest, prefix)
	return found
}

// number reads digits, which something must follow. No digits are 0.
func (f *formatter) number() (int, error) {
	rest := strings.TrimLeft(f.rest, digits)
	n, err := strconv.ParseInt("0"+f.rest[:len(f.rest)-len(rest)], 10, 32)
	switch f.rest = rest; {
	case err != nil:
		return 0, errFormatNumber
	case rest == "":
		return 0, errUnterminated
	}
	return int(n), nil
}

// position reads n$, or else reads nothing and returns 0.
func (f *formatter) position() (int, error) {
	start := f.rest
	n, err := f.number()
	switch {
	case err != nil:
		return 0, err
	case f.rest == start || !f.accept("$"):
		f.rest = start
		return 0, nil
	case n == 0:
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, "format specifies argument 0, but arguments are numbered from 1")
	}
	return n, nil
}

// take returns the text form of the argument at a position, or of the next one.
func (f *formatter) take(position int) (types.Value, error) {
	if f.last++; position != 0 {
		f.last = position
	}
	if f.last >= len(f.args) {
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "too few arguments for format()")
	}
	if f.args[f.last].IsNull() {
		return types.Null, nil
	}
	return types.NewBytes(f.call.Args[f.last].AppendText(nil, f.args[f.last], f.call.Env)), nil
}

// width is negative for padding on the right.
func (f *formatter) width() (width int, err error) {
	leftAligned := false
	for f.accept("-") {
		leftAligned = true
	}
	if f.accept("*") {
		width, err = f.widthFromArgument()
	} else {
		width, err = f.number()
	}
	if leftAligned && width > 0 {
		width = -width
	}
	return width, err
}

func (f *formatter) widthFromArgument() (int, error) {
	position, err := f.position()
	if err != nil {
		return 0, err
	}
	if strings.IndexAny(f.rest, digits) == 0 {
		return 0, sqlerr.New(sqlerr.InvalidParameterValue, `width argument position must be ended by "$"`)
	}
	v, err := f.take(position)
	if err != nil || v.IsNull() {
		return 0, err
	}
	if v, err = types.Int4.Parse(v.Text(), nil); err == nil && v.Int() == math.MinInt32 {
		return 0, errFormatNumber
	}
	return int(v.Int()), err
}

func (f *formatter) specifier() error {
	position, err := f.position()
	if err != nil {
		return err
	}
	width, err := f.width()
	if err != nil {
		return err
	}
	s, err := f.convert(position)
	if err != nil {
		return err
	}
	missing := max(max(width, -width)-utf8.RuneCountInString(s), 0)
	if err := funcs.CheckSize(len(f.out) + len(s) + missing); err != nil {
		return err
	}
	before, after := strings.Repeat(" ", missing), s
	if width < 0 {
		before, after = after, before
	}
	f.out = append(append(f.out, before...), after...)
	return nil
}

// convert reads the letter that ends a specifier, and applies it to an argument.
func (f *formatter) convert(position int) (string, error) {
	if f.rest == "" {
		return "", errUnterminated
	}
	letter, size := utf8.DecodeRuneInString(f.rest)
	if f.rest = f.rest[size:]; !strings.ContainsRune("sIL", letter) {
		return "", sqlerr.New(sqlerr.InvalidParameterValue, `unrecognized format() type specifier "%c"`, letter).WithHint("%s", percentHint)
	}
	v, err := f.take(position)
	switch {
	case err != nil || letter == 's':
		return v.Text(), err
	case letter == 'L' && v.IsNull():
		return "NULL", nil
	case letter == 'L':
		return types.QuoteLiteral(v.Text()), nil
	case v.IsNull():
		return "", sqlerr.New(sqlerr.NullValueNotAllowed, "null values cannot be formatted as an SQL identifier")
	}
	return types.QuoteIdent(v.Text()), nil
}
