package load

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"pgmosaic/internal/load/source"
	"pgmosaic/internal/load/spelling"
	"pgmosaic/internal/types"
)

// value converts a record's part for one column of the table.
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
		return v, c.fault(record.Place, err)
	}
	return v, nil
}

// gather also returns the column that an error is about.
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
	v, err := l.listValue(numbers, t.sqlType)
	return v, t.columns[0], err
}

// convert reads what the spelling of a field says, and leaves the rest, and the
// wording of most errors, to the type's own input function.
func (l *loader) convert(c *column, f source.Field, t *types.Type) (types.Value, error) {
	isText := t.Category == types.CategoryString
	if word, ok := l.Null.match(f); f.Kind == source.Null || ok && (!isText || l.Null.inText(word, f.Kind, c)) {
		return types.Null, nil
	}
	if holdsLists(t) {
		if numbers, ok := f.List(); ok {
			return l.listValue(numbers, t)
		}
	}
	text := f.String()
	switch {
	case strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text):
		return types.Null, errors.New("the text holds a zero byte or is not UTF-8, so it cannot be stored")
	case t.Category == types.CategoryNumeric:
		text = cmp.Or(numbersOf(f)[c.decimalMark].Text, text)
		if whole, fraction, _ := strings.Cut(text, "."); isInteger(t) && strings.Trim(fraction, "0") == "" {
			text = whole // as pandas writes an integer in a column with gaps
		}
	case isDateOrTimestamp(t) && !strings.HasSuffix(strings.ToLower(text), "infinity"):
		return l.timeValue(spelling.Times(strings.TrimSpace(text))[c.dateOrder], text, t)
	case (t == types.JSON || t == types.JSONB) && f.Kind == source.String:
		text = source.QuoteJSON(text)
	}
	return t.Parse(text, l.env)
}

func isInteger(t *types.Type) bool { return t == types.Int2 || t == types.Int4 || t == types.Int8 }

func holdsLists(t *types.Type) bool {
	return t == types.Vector || t == types.Cube || t == types.Point || t.Elem != nil && t.Elem.Category == types.CategoryNumeric
}

func (l *loader) listValue(numbers []float64, t *types.Type) (types.Value, error) {
	if t == types.Vector {
		vector := types.MakeVector(len(numbers))
		for _, n := range numbers {
			vector = vector.Append(float32(n))
		}
		return types.NewVector(vector)
	}
	brackets := "()"
	if t.Category == types.CategoryArray {
		brackets = "{}"
	}
	list := source.Field{Kind: source.Floats, Floats: numbers}.String()
	return t.Parse(brackets[:1]+list[1:len(list)-1]+brackets[1:], l.env)
}

// timeValue refuses to drop an offset or a time of day, as SQL's input would.
func (l *loader) timeValue(reading spelling.Time, text string, t *types.Type) (types.Value, error) {
	const layout = "2006-01-02 15:04:05.999999999"
	switch wall := reading.Wall; {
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
