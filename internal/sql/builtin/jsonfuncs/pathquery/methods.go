package pathquery

import (
	"fmt"
	"strconv"
	"strings"
	"unsafe"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/decimal"
	"pgmosaic/internal/types/jsonpath"
	"pgmosaic/internal/types/jsontext"
)

func stringItem(text string) item { return item{node: jsontext.Node(jsontext.AppendQuoted(nil, text))} }

// text is a string without its quotes, and any other item as it stands.
func (it item) text() string {
	if it.node.Kind() == jsontext.String {
		return it.node.Text()
	}
	return string(it.node)
}

func errApplied(code sqlerr.Code, method *jsonpath.Step, to string) error {
	return fail(code, "jsonpath item method .%s() can only be applied to %s", method.Text, to)
}

func errArgument(method *jsonpath.Step, it item, t *types.Type) error {
	return fail(sqlerr.NonNumericJSONItem, `argument "%s" of jsonpath item method .%s() is invalid for type %s`, it.text(), method.Text, t)
}

func (r *run) method(s *jsonpath.Step, it item, emit sink) (err error) {
	switch s.Text {
	case "keyvalue":
		return r.keyValues(s, it, emit)
	case "size":
		if it.is(jsontext.Array) {
			return emit(integerItem(it.node.Len()))
		} else if r.path.Strict {
			return r.missing(sqlerr.JSONArrayNotFound, "jsonpath item method .size() can only be applied to an array")
		}
		it = integerItem(1)
	case "type":
		it = stringItem(it.typeName())
	case "abs", "floor", "ceiling":
		it, err = ofNumber(s, it)
	case "bigint", "decimal", "double", "integer", "number":
		it, err = toNumber(s, it)
	case "boolean":
		it, err = toBoolean(s, it)
	case "string":
		if it.is(jsontext.Null) || !it.node.IsScalar() {
			return errApplied(sqlerr.NonNumericJSONItem, s, "a boolean, string, numeric, or datetime value")
		}
		it = stringItem(it.text())
	default:
		it, err = r.toMoment(s, it)
	}
	if err != nil {
		return err
	}
	return emit(it)
}

func (it item) typeName() string {
	if it.moment != nil {
		return momentTypes[typeOf(*it.moment)].sqlName
	}
	return it.node.Kind().String()
}

func ofNumber(s *jsonpath.Step, it item) (item, error) {
	switch {
	case !it.is(jsontext.Number):
		return it, errApplied(sqlerr.NonNumericJSONItem, s, "a numeric value")
	case s.Text == "abs":
		return numberItem(it.number().Abs()), nil
	case s.Text == "floor":
		return numberItem(it.number().Round(0, decimal.Floor)), nil
	default:
		return numberItem(it.number().Round(0, decimal.Ceiling)), nil
	}
}

var numberTypes = map[string]*types.Type{
	"bigint": types.Int8, "decimal": types.Numeric, "double": types.Float8, "integer": types.Int4, "number": types.Numeric,
}

func toNumber(s *jsonpath.Step, it item) (item, error) {
	const floatDigits = 15
	t, isNumber, text := numberTypes[s.Text], it.is(jsontext.Number), it.text()
	if !isNumber && !it.is(jsontext.String) {
		return it, errApplied(sqlerr.NonNumericJSONItem, s, "a string or numeric value")
	}
	if isNumber && t.IsInteger() {
		text = numberItem(it.number().Round(0, decimal.HalfAway)).text()
	}
	v, err := t.Parse(text, nil)
	var d decimal.Decimal
	switch {
	case err != nil:
		return it, errArgument(s, it, t)
	case t.IsInteger():
		d = decimal.FromInt(v.Int())
	case t == types.Numeric:
		d = v.Numeric()
	case isNumber: // .double() only checks its range
		return it, nil
	default:
		d = decimal.FromFloat(v.Float(), floatDigits)
	}
	if !d.IsFinite() {
		return it, fail(sqlerr.NonNumericJSONItem, "NaN or Infinity is not allowed for jsonpath item method .%s()", s.Text)
	}
	if len(s.Args) > 0 {
		return toPrecision(s, numberItem(d))
	}
	return numberItem(d), nil
}

// toPrecision applies the arguments of .decimal().
func toPrecision(s *jsonpath.Step, it item) (item, error) {
	args, err := integerArguments(s, sqlerr.NonNumericJSONItem)
	if err != nil {
		return it, err
	}
	mod, err := types.Numeric.ParseMod(args)
	if err != nil {
		return it, err
	}
	v, err := types.Numeric.ApplyMod(types.NewNumeric(it.number()), mod, true)
	if err != nil {
		return it, errArgument(s, it, types.Numeric)
	}
	return numberItem(v.Numeric()), nil
}

func integerArguments(s *jsonpath.Step, ifTooLarge sqlerr.Code) (args []int32, _ error) {
	for _, arg := range s.Args {
		n, err := strconv.ParseInt(arg.Text, 10, 32)
		if err != nil {
			return nil, fail(ifTooLarge, "argument of jsonpath item method .%s() is out of range for type integer", s.Text)
		}
		args = append(args, int32(n))
	}
	return args, nil
}

func toBoolean(s *jsonpath.Step, it item) (item, error) {
	from := types.Bool
	if it.is(jsontext.Number) {
		from = types.Int4
	} else if !it.is(jsontext.Boolean) && !it.is(jsontext.String) {
		return it, errApplied(sqlerr.NonNumericJSONItem, s, "a boolean, string, or numeric value")
	}
	v, err := from.Parse(it.text(), nil)
	if err != nil || strings.TrimSpace(it.text()) != it.text() {
		return it, errArgument(s, it, types.Bool)
	}
	return item{node: jsontext.Node(strconv.FormatBool(v.Int() != 0))}, nil
}

func (r *run) keyValues(s *jsonpath.Step, it item, emit sink) error {
	if !it.is(jsontext.Object) {
		return errApplied(sqlerr.JSONObjectNotFound, s, "an object")
	}
	id := r.objectID(it.node)
	for key, value := range it.node.Members() {
		if err := emit(item{node: jsontext.Node(fmt.Sprintf(`{"id": %d, "key": %s, "value": %s}`, id, key, value))}); err != nil {
			return err
		}
	}
	return nil
}

// objectID tells objects apart by where they lie, as equal ones may stand in several places. The document is 0.
func (r *run) objectID(object jsontext.Node) int {
	if r.objectIDs == nil {
		r.objectIDs = map[*byte]int{unsafe.StringData(string(r.Document)): 0}
	}
	start := unsafe.StringData(string(object))
	if _, known := r.objectIDs[start]; !known {
		r.objectIDs[start] = len(r.objectIDs)
	}
	return r.objectIDs[start]
}
