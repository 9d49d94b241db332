package spelling

import (
	"strconv"
	"strings"
)

// NumberList is a list of numbers, some of which may be missing.
type NumberList struct {
	Numbers []float64
	Nulls   []int // ascending positions in Numbers, which holds zero there
}

// AppendNull adds a missing number.
func (l *NumberList) AppendNull() {
	l.Nulls, l.Numbers = append(l.Nulls, len(l.Numbers)), append(l.Numbers, 0)
}

// Format writes the list between two brackets, such as "[]", with null for what is missing.
func (l NumberList) Format(brackets string) string {
	text, nulls := []byte{brackets[0]}, l.Nulls
	for i, number := range l.Numbers {
		if i > 0 {
			text = append(text, ',')
		}
		if len(nulls) > 0 && nulls[0] == i {
			text, nulls = append(text, "null"...), nulls[1:]
		} else {
			text = strconv.AppendFloat(text, number, 'g', -1, 64)
		}
	}
	return string(append(text, brackets[1]))
}

// List reads numbers in square brackets, separated by commas or, as NumPy prints
// them, by spaces. It refuses an integer that a float64 might not hold.
func List(text string) (list NumberList, ok bool) {
	if len(text) < 2 || text[0] != '[' || text[len(text)-1] != ']' {
		return list, false
	}
	text = text[1 : len(text)-1]
	items := strings.FieldsSeq(text)
	if strings.Contains(text, ",") {
		items = strings.SplitSeq(text, ",")
	}
	for item := range items {
		const exactDigits = 15
		if item = strings.TrimSpace(item); item == "null" || item == "NULL" || item == "None" {
			list.AppendNull()
			continue
		}
		n := readNumber(item, '.', ',')
		number, err := strconv.ParseFloat(item, 64)
		if err != nil || n.Text == "" && !strings.EqualFold(item, "nan") || n.Whole && n.Digits > exactDigits {
			return NumberList{}, false
		}
		list.Numbers = append(list.Numbers, number)
	}
	return list, true
}
