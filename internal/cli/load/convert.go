package load

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
	"pgmosaic/internal/types"
	"pgmosaic/internal/types/geo"
)

// value computes one column of the table from a record.
func (l *loader) value(t *target, record source.Record) (v types.Value, err error) {
	c := t.columns[0]
	if t.gathered {
		v, c, err = l.gather(t, record)
	} else {
		v, err = l.convert(c, record.Field(c.index), t.sqlType)
	}
	if err == nil {
		v, err = t.sqlType.ApplyMod(v, t.mod, false)
	}
	if err == nil && v.IsNull() && t.notNull {
		err = errors.New("the value is missing, and the table's column is NOT NULL")
	}
	if err != nil {
		return v, c.errorAt(record.PositionOf(c.index), err)
	}
	return v, nil
}

// gather builds a vector or cube from several fields. It also returns the column to blame for an error.
func (l *loader) gather(t *target, record source.Record) (types.Value, *column, error) {
	var missing *column
	numbers := make([]float64, 0, len(t.columns))
	for _, c := range t.columns {
		switch v, err := l.convert(c, record.Field(c.index), types.Float8); {
		case err != nil:
			return v, c, err
		case v.IsNull():
			missing = cmp.Or(missing, c)
		default:
			numbers = append(numbers, v.Float())
		}
	}
	if len(numbers) == 0 {
		return types.Null, missing, nil
	}
	if missing != nil {
		return types.Null, missing, fmt.Errorf("the value is missing, and %s needs all of its parts or none", t.name)
	}
	v, err := l.listValue(spelling.NumberList{Numbers: numbers}, t.sqlType)
	return v, t.columns[0], err
}

// convert normalises localised numbers and dates. All other parsing, and the
// wording of most errors, is left to the type's input function.
func (l *loader) convert(c *column, f source.Field, t *types.Type) (types.Value, error) {
	isText := t.Category == types.CategoryString
	if word, ok := l.nulls.match(f); f.Kind == source.Null || ok && (!isText || l.nulls.inText(word, f.Kind, c)) {
		return types.Null, nil
	}
	if t.IsSpatial() && f.Kind == source.Bytes {
		return geometryValue(f.Text, c.SRID, t)
	}
	if holdsLists(t) {
		if list, ok := f.List(); ok {
			return l.listValue(list, t)
		}
	}
	text := f.String()
	switch {
	case strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text):
		return types.Null, errors.New("the text holds a zero byte or is not UTF-8, so it cannot be stored")
	case c.Type == t.Name: // the file declares this type, so the text is canonical
	case t.Category == types.CategoryNumeric && c.inDegrees:
		return t.Parse(strconv.FormatFloat(spelling.Degrees(strings.TrimSpace(text)).Degrees, 'f', -1, 64), l.env)
	case t.Category == types.CategoryNumeric:
		return l.numberValue(c, f, t)
	case isDateOrTimestamp(t) && !isInfiniteTime(strings.TrimSpace(text)):
		return l.timeValue(spelling.Times(strings.TrimSpace(text))[c.dateOrder], text, t)
	case (t == types.JSON || t == types.JSONB) && f.Kind == source.String:
		text = source.QuoteJSON(text)
	}
	return t.Parse(text, l.env)
}

func (l *loader) numberValue(c *column, f source.Field, t *types.Type) (types.Value, error) {
	readings := numbersOf(f)
	switch n := readings[c.decimalMark]; {
	case readings == [2]spelling.Number{}:
		return t.Parse(f.String(), l.env)
	case n.Text == "":
		return types.Null, fmt.Errorf("%q is not a number with a decimal %s, as the others are", f.Text, decimalMarks.words[c.decimalMark])
	case n.Unit != c.unit:
		return types.Null, fmt.Errorf("%q has another unit than the first number of its column", f.Text)
	case t.IsInteger() && !n.Whole:
		// pandas writes 12.0 in a column with gaps, and R writes 1e+05.
		if exact, ok := new(big.Rat).SetString(n.Text); ok && exact.IsInt() {
			return t.Parse(exact.RatString(), l.env)
		}
		return types.Null, fmt.Errorf("%q is not a whole number, which the table's type %s needs", f.Text, t.FormatMod(-1))
	default:
		return t.Parse(n.Text, l.env)
	}
}

// geometryValue reads well-known binary, which is in srid unless it names another.
func geometryValue(wkb string, srid int32, t *types.Type) (types.Value, error) {
	g, err := geo.ParseWKB([]byte(wkb))
	if err != nil {
		return types.Null, err
	}
	g.SRID = cmp.Or(g.SRID, srid)
	return t.DecodeBinary(g.Encode())
}

func holdsLists(t *types.Type) bool {
	return t.IsVector() || t == types.Cube || t == types.Point || t.Elem != nil && t.Elem.Category == types.CategoryNumeric
}

func (l *loader) listValue(list spelling.NumberList, t *types.Type) (types.Value, error) {
	switch {
	case t.Category == types.CategoryArray:
		return t.Parse(list.Format("{}"), l.env)
	case len(list.Nulls) > 0:
		return types.Null, fmt.Errorf("element %d of the list is missing, which a %s cannot hold: load it as a float8[]", list.Nulls[0]+1, t.Name)
	case !t.IsVector():
		return t.Parse(list.Format("()"), l.env)
	}
	vector := types.MakeVector(len(list.Numbers))
	for _, n := range list.Numbers {
		vector = vector.Append(float32(n))
	}
	switch t {
	case types.Halfvec:
		return types.NewHalfvec(vector)
	case types.Sparsevec:
		return types.Sparsify(vector)
	}
	return types.NewVector(vector)
}

func isInfiniteTime(text string) bool {
	return strings.EqualFold(strings.TrimLeft(text, "+-"), "infinity")
}

// SQL's input reads these without a guess, whatever zone is named after the second.
var (
	compactDate = regexp.MustCompile(`^\d{8}$`)
	isoDate     = regexp.MustCompile(`^\d{4}-\d\d-\d\d`)
)

// timeValue refuses to drop an offset or a time of day, as SQL's input would.
func (l *loader) timeValue(reading spelling.Time, text string, t *types.Type) (types.Value, error) {
	const layout = "2006-01-02 15:04:05.999999999"
	switch wall := reading.Wall; {
	case !reading.Valid && (compactDate.MatchString(text) || t == types.Timestamptz && isoDate.MatchString(text)):
		return t.Parse(text, l.env)
	case !reading.Valid && spelling.Numbers(text) != [2]spelling.Number{}:
		return types.Null, fmt.Errorf("%q is a number and not a date: save it as a date, or load it as a number and convert it in SQL", text)
	case !reading.Valid:
		return types.Null, fmt.Errorf("%.60q is not a date, or not in the order of the others", text)
	case t == types.Date && !wall.Equal(wall.Truncate(24*time.Hour)):
		return types.Null, fmt.Errorf("%q has a time of day, which a date cannot keep: load it as a timestamp", text)
	case t == types.Timestamp && reading.Offset != 0:
		return types.Null, fmt.Errorf("%q has an offset, which a timestamp cannot keep: load it as a timestamptz", text)
	case t == types.Timestamptz && reading.HasOffset:
		return t.Parse(wall.Add(-reading.Offset).Format(layout+"Z"), l.env)
	default:
		return t.Parse(wall.Format(layout), l.env)
	}
}
