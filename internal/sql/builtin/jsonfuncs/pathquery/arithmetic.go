package pathquery

import (
	"strconv"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/decimal"
	"pgmosaic/internal/types/jsonpath"
	"pgmosaic/internal/types/jsontext"
)

func integerItem(n int) item { return item{node: jsontext.Node(strconv.Itoa(n))} }

func numberItem(d decimal.Decimal) item { return item{node: jsontext.Node(d.AppendText(nil))} }

// number returns the value of an item that is a number.
func (it item) number() decimal.Decimal {
	d, _ := decimal.Parse(string(it.node)) // jsonb holds only what numeric does
	return d
}

func (r *run) sign(s *jsonpath.Step, it item, emit sink) error {
	operands, err := r.collect(s.Args[0], it, true)
	if err != nil {
		return err
	}
	return emitAll(operands, func(operand item) error {
		switch {
		case !operand.is(jsontext.Number):
			return fail(sqlerr.JSONNumberNotFound, "operand of unary jsonpath operator %s is not a numeric value", s.Text)
		case s.Text == "-":
			return emit(numberItem(operand.number().Neg()))
		default:
			return emit(operand)
		}
	})
}

func (r *run) arithmetic(s *jsonpath.Step, it item, emit sink) (err error) {
	var operands [2][]item
	for i, arg := range s.Args {
		if operands[i], err = r.collect(arg, it, true); err != nil {
			return err
		}
	}
	for i, side := range [...]string{"left", "right"} {
		if len(operands[i]) != 1 || !operands[i][0].is(jsontext.Number) {
			return fail(sqlerr.SingletonJSONItemRequired, "%s operand of jsonpath operator %s is not a single numeric value", side, s.Text)
		}
	}
	result, err := calculate(s.Text, operands[0][0].number(), operands[1][0].number())
	if err == nil {
		result, err = result.Checked()
	}
	if err != nil {
		return failure{err}
	}
	return emit(numberItem(result))
}

func calculate(operator string, a, b decimal.Decimal) (decimal.Decimal, error) {
	switch operator {
	case "+":
		return a.Add(b), nil
	case "-":
		return a.Sub(b), nil
	case "*":
		return a.Mul(b), nil
	case "/":
		return a.Div(b)
	default:
		return a.Mod(b)
	}
}
