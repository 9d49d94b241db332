package builtin

import (
	"testing"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// An aggregate that is fed summaries of some rows, as by an index, answers as if
// it had been given the rows.
func TestSummariesStandForTheirRows(t *testing.T) {
	for of, rows := range map[*types.Type][]string{
		types.Int2:    list("32767|32767|-5|7|0"),
		types.Int4:    list("2147483647|2147483647|-5|7|0"),
		types.Int8:    list("-9223372036854775808|-9223372036854775808|-9223372036854775807|9223372036854775807|3"),
		types.Numeric: list("1.50|-2.25|1e30|0.00|7.00"),
		types.Float4:  list("1.5|-2.25|1024|0|7"),
		types.Float8:  list("1.5|-2.25|1e10|0|7"),
	} {
		for _, name := range list("count|sum|avg|min|max") {
			m, err := registry.ResolveFunction(schemas, name, []*types.Type{of})
			if err != nil {
				t.Fatal(err)
			}
			o := overload{Match: m}
			c := o.newCall()
			var in input
			for _, text := range rows {
				in = append(in, []string{text})
			}
			state := m.Func.Aggregate(c).(funcs.Summarizer)
			for _, err := range []error{
				state.AddSummary(summarize(t, of, rows[:3])), state.Add(parseRow(t, c, rows[3:4])), state.AddSummary(summarize(t, of, rows[4:])),
			} {
				if err != nil {
					t.Fatalf("%s: %v", o, err)
				}
			}
			v, err := state.Result()
			if got, want := string(m.Result.AppendText(nil, v, c.Env)), o.outcome(t, c, in); err != nil || got != want {
				t.Errorf("%s is %s (%v) from summaries, and %s from rows", o, got, err, want)
			}
		}
	}
}

func summarize(t *testing.T, of *types.Type, rows []string) *types.Summary {
	t.Helper()
	s := &types.Summary{Count: int64(len(rows)), Sum: types.NumericFromFloat(0)}
	for i, text := range rows {
		row := parseRow(t, &funcs.Call{Args: []*types.Type{of, types.Numeric}}, []string{text, text})
		s.Sum = types.NewNumeric(s.Sum.Numeric().Add(row[1].Numeric()))
		if i == 0 || of.Compare(row[0], s.Min) < 0 {
			s.Min = row[0]
		}
		if i == 0 || of.Compare(row[0], s.Max) > 0 {
			s.Max = row[0]
		}
	}
	if of == types.Float4 || of == types.Float8 {
		s.Sum = types.NewFloat(types.NumericToFloat(s.Sum))
	}
	return s
}
