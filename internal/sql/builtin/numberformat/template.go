package numberformat

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
)

// step is a pattern, in upper case and with "D" as "." and "G" as ",", or else one character of a literal.
type step struct {
	pattern string
	text    string // as it was written
}

// template is the steps, and what they say about the number as a whole.
type template struct {
	steps []step

	whole, fraction int // places before and after the point
	shift           int // places after V, by which the number is shifted
	hasPoint        bool
	hasShift        bool
	firstZero       int // the place, from 1, from which leading zeros are shown; 0 if none is
	lastZero        int // the last place that is a 0

	anchored      bool // S: the sign stands next to the digits
	leading       bool // S is before the point
	placesBeforeS int
	minus, plus   bool // MI, PL or SG gives the sign a place of its own
	brackets      bool // PR
	fill          bool // FM
	roman         bool
	scientific    bool
}

// patterns has each before those that it starts with.
var patterns = strings.Fields(", . 0 9 B C D EEEE FM G L MI PL PR RN SG SP S TH V")

var synonyms = map[string]string{"D": ".", "G": ","}

func parseTemplate(text string) (t template, _ error) {
	for quoted := false; text != ""; {
		i := slices.IndexFunc(patterns, func(p string) bool { return strings.HasPrefix(text, p) || strings.HasPrefix(text, strings.ToLower(p)) })
		var s step
		switch {
		case text[0] == '"':
			quoted, text = !quoted, text[1:]
			continue
		case i >= 0 && !quoted:
			s = step{cmp.Or(synonyms[patterns[i]], patterns[i]), text[:len(patterns[i])]}
			if problem := t.conflict(s.pattern); problem != "" {
				return t, sqlerr.New(sqlerr.SyntaxError, "%s", problem)
			}
			t.note(s.pattern)
		default:
			if text[0] == '\\' && len(text) > 1 && (quoted || text[1] == '"') {
				text = text[1:]
			}
			_, size := utf8.DecodeRuneInString(text)
			s.text = text[:size]
		}
		t.steps, text = append(t.steps, s), text[len(s.text):]
	}
	if t.roman && (t.hasSign() || t.hasPoint || t.hasShift || t.firstZero > 0 || t.scientific) {
		return t, sqlerr.New(sqlerr.SyntaxError, `"RN" is incompatible with other formats`).WithDetail(`"RN" may only be used together with "FM".`)
	}
	return t, nil
}

func (t *template) hasSign() bool { return t.anchored || t.minus || t.plus || t.brackets }

// conflict says why a pattern cannot follow those so far, if it cannot.
func (t *template) conflict(pattern string) string {
	is := func(some ...string) bool { return slices.Contains(some, pattern) }
	switch {
	case t.scientific:
		return `"EEEE" must be the last pattern used`
	case is("9", "0") && t.brackets:
		return `"` + pattern + `" must be ahead of "PR"`
	case is(".") && t.hasPoint:
		return "multiple decimal points"
	case is(".") && t.hasShift, is("V") && t.hasPoint:
		return `cannot use "V" and decimal point together`
	case is("S") && t.hasSign(), is("MI", "PL", "SG", "PR") && t.anchored, is("PR") && (t.minus || t.plus):
		return `cannot use "` + pattern + `" together with another sign`
	case is("RN") && t.roman:
		return `cannot use "RN" twice`
	case is("EEEE") && (t.hasSign() || t.fill || t.hasShift):
		return `"EEEE" is incompatible with other formats`
	default:
		return ""
	}
}

func (t *template) note(pattern string) {
	switch pattern {
	case "9", "0":
		t.notePlace(pattern == "0")
	case ".":
		t.hasPoint = true
	case "V":
		t.hasShift = true
	case "S":
		t.anchored, t.leading, t.placesBeforeS = true, !t.hasPoint, t.whole
	case "MI", "PL", "SG":
		t.minus, t.plus = t.minus || pattern != "PL", t.plus || pattern != "MI"
	case "PR":
		t.brackets = true
	case "FM":
		t.fill = true
	case "RN":
		t.roman = true
	case "EEEE":
		t.scientific = true
	}
}

func (t *template) notePlace(isZero bool) {
	switch {
	case t.hasShift && !isZero:
		t.shift++
	case t.hasPoint:
		t.fraction++
	default:
		if t.whole++; isZero && t.firstZero == 0 {
			t.firstZero = t.whole
		}
	}
	if isZero {
		t.lastZero = t.whole + t.fraction
	}
}
