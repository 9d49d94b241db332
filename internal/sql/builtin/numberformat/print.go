package numberformat

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types/decimal"
)

func printDecimal(d decimal.Decimal, t template) (string, error) {
	switch {
	case t.roman:
		n, fits := d.Scaled(0)
		return t.print(roman(n, fits))
	case !t.scientific:
		return t.print(string(d.Shift(t.shift).Round(t.fraction, decimal.HalfAway).AppendText(nil)))
	case !d.IsFinite():
		return t.noExponent(), nil
	}
	exponent := 0
	if d.Sign() != 0 {
		exponent = d.Magnitude() - 1
	}
	significand := d.Shift(-exponent).Round(t.fraction, decimal.HalfAway)
	return strings.Replace(fmt.Sprintf(" %se%+03d", significand.AppendText(nil), exponent), " -", "-", 1), nil
}

// printFloat shows no more digits after the point than are significant in the type.
func printFloat(f float64, significant int, t template) (string, error) {
	switch finite := !math.IsInf(f, 0) && !math.IsNaN(f); {
	case t.roman:
		return t.print(roman(int64(math.RoundToEven(f)), finite))
	case t.scientific && finite:
		return fmt.Sprintf("% .*e", t.fraction, f), nil
	case t.scientific:
		return t.noExponent(), nil
	}
	if f *= math.Pow10(t.shift); significant == float4Digits {
		f = float64(float32(f))
	}
	fixed := strings.NewReplacer("+Inf", "Infinity", "Inf", "Infinity").Replace
	t.fraction = max(0, min(t.fraction, significant-len(fixed(strconv.FormatFloat(math.Abs(f), 'f', 0, 64)))))
	return t.print(fixed(strconv.FormatFloat(f, 'f', t.fraction, 64)))
}

// noExponent stands for NaN or an infinity in scientific notation.
func (t template) noExponent() string {
	return " " + strings.Repeat("#", t.whole) + "." + strings.Repeat("#", t.fraction+len("e+00"))
}

// printer writes a number, one place of the template at a time.
type printer struct {
	template
	out      []byte
	negative bool
	digits   string // with their point
	padding  int    // places before the first digit
	needed   int    // under FM, the position in digits after which zeros are dropped; else -1

	place, next int  // the present place, and the position of its digit
	closing     int  // the place after which a trailing sign stands
	signed      bool // the leading sign is written, or is not wanted
	afterDigit  bool
	exhausted   bool // a place has found no digit left, which ends the text
}

// print lays out a number that is rounded to the template's places, or a Roman numeral.
func (t template) print(number string) (string, error) {
	p := newPrinter(t, number)
	for i := 0; i < len(t.steps) && !p.exhausted; i++ {
		if err := p.step(t.steps[i]); err != nil {
			return "", err
		}
	}
	return string(p.out), nil
}

func newPrinter(t template, number string) *printer {
	p := &printer{template: t, needed: -1}
	p.digits, p.negative = strings.CutPrefix(number, "-")
	p.whole += p.shift
	wholeDigits, _, _ := strings.Cut(p.digits, ".")
	if p.padding = max(0, p.whole-len(wholeDigits)); len(wholeDigits) > p.whole && !p.roman {
		p.digits = strings.Repeat("#", p.whole) + "." + strings.Repeat("#", p.fraction)
	}
	if p.signed = p.minus; !p.minus && !p.plus {
		p.signed = p.fill && !p.negative && !p.anchored
		p.brackets = p.brackets && !p.signed
		p.leading = p.leading && p.placesBeforeS != p.whole
	}
	if p.fill && p.hasPoint && strings.Contains(p.digits, ".") {
		p.needed = max(len(strings.TrimRight(p.digits, "0"))-1, min(len(p.digits)-1, p.lastZero-p.padding))
	}
	p.closing = p.whole + p.fraction - 2
	if p.padding > 0 || !p.signed {
		p.closing++
	}
	if p.hasPoint {
		p.closing++
	}
	return p
}

func (p *printer) write(text string) { p.out = append(p.out, text...) }

// writeIf leaves a space in the place of a text that is not wanted, except under FM.
func (p *printer) writeIf(wanted bool, text string) {
	if wanted {
		p.write(text)
	} else if !p.fill {
		p.write(" ")
	}
}

func (p *printer) bySign(ifNegative, otherwise string) string {
	if p.negative {
		return ifNegative
	}
	return otherwise
}

func (p *printer) step(s step) error {
	inCase := strings.ToUpper
	if s.text != s.pattern {
		inCase = strings.ToLower
	}
	switch s.pattern {
	case "":
		p.write(s.text)
	case "9", "0", ".":
		if !p.roman {
			p.leadingSign()
			p.digit(s.pattern == "0")
			p.trailingSign()
			p.place++
		}
	case ",":
		p.writeIf(p.afterDigit, ",")
	case "L":
		p.write(" ")
	case "MI":
		p.writeIf(p.negative, "-")
	case "PL":
		p.writeIf(!p.negative, "+")
	case "SG":
		p.write(p.bySign("-", "+"))
	case "RN":
		if !p.fill {
			p.write(strings.Repeat(" ", longestNumeral-len(p.digits)))
		}
		p.write(inCase(p.digits))
	case "TH":
		suffix, err := p.ordinalSuffix()
		p.write(inCase(suffix))
		return err
	}
	return nil
}

// atLoneZero reports whether the next digit is the zero of 0.5, which is left out.
func (p *printer) atLoneZero() bool {
	return p.firstZero == 0 && p.next == 0 && p.digits[0] == '0' && p.fraction > 0
}

func (p *printer) endsAtPoint() bool { return p.needed >= 0 && p.digits[p.needed] == '.' }

func (p *printer) leadingSign() {
	startsHere := p.place >= p.padding || p.place == p.firstZero-1
	if p.signed || !startsHere || p.atLoneZero() && !p.endsAtPoint() || p.anchored && !p.leading {
		return
	}
	switch p.signed = true; {
	case p.anchored:
		p.write(p.bySign("-", "+"))
	case p.brackets:
		p.write(p.bySign("<", " "))
	default:
		p.writeIf(p.negative, "-")
	}
}

func (p *printer) digit(keepsZero bool) {
	if p.afterDigit = false; p.place < p.padding {
		p.afterDigit = p.firstZero > 0 && p.place >= p.firstZero-1
		p.writeIf(p.afterDigit, "0")
		return
	}
	switch {
	case strings.HasPrefix(p.digits[p.next:], "."):
		p.write(".")
	case p.needed >= 0 && p.next > p.needed && !keepsZero:
	case p.atLoneZero():
		p.writeIf(p.endsAtPoint(), "0")
	case p.next == len(p.digits):
		p.exhausted = true
	default:
		p.afterDigit = true
		p.write(p.digits[p.next : p.next+1])
	}
	p.next = min(p.next+1, len(p.digits))
}

func (p *printer) trailingSign() {
	switch {
	case p.place != p.closing || p.next == p.needed || p.exhausted:
	case p.signed && p.brackets:
		p.write(p.bySign(">", " "))
	case p.anchored && !p.leading:
		p.write(p.bySign("-", "+"))
	}
}

func (p *printer) ordinalSuffix() (string, error) {
	if p.roman || p.negative || p.hasPoint || p.digits[0] == '#' {
		return "", nil
	}
	n, err := strconv.Atoi(p.digits[max(0, len(p.digits)-2):])
	if err != nil {
		return "", sqlerr.New(sqlerr.InvalidTextRepresentation, `"%s" is not a number`, p.digits)
	}
	return OrdinalSuffix(int64(n)), nil
}

// OrdinalSuffix returns the English "st", "nd", "rd" or "th".
func OrdinalSuffix(n int64) string {
	if n = max(n, -n); n%10 > 3 || n%100/10 == 1 {
		return "th"
	}
	return [...]string{"th", "st", "nd", "rd"}[n%10]
}
