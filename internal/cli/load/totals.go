package load

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"

	"pgmosaic/internal/cli/load/source"
)

var totalsLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt", "totale", "totaal", "合计", "合計"}

// totalsLabel returns the first text of a row, if it is a label such as Total.
func totalsLabel(record source.Record, columns int) (label string) {
	for i := range columns {
		if f := record.Field(i); f.Kind != source.Null {
			word := strings.TrimSuffix(f.Text, ":")
			if f.Kind == source.Cell && slices.ContainsFunc(totalsLabels, func(l string) bool { return strings.EqualFold(l, word) }) {
				return f.Text
			}
			break
		}
	}
	return ""
}

// isTotalsRow reports whether the row at last has the sum of the numbers above it in
// some column. Its label alone could be a name.
func (l *loader) isTotalsRow(ctx context.Context, last source.Position) (found bool, err error) {
	type columnSum struct {
		sum   float64
		terms int
	}
	sums := make([][2]columnSum, len(l.columns))
	err = l.pass(ctx, "adding up", func(record source.Record) error {
		for i := range sums {
			for mark, n := range numbersOf(record.Field(i)) {
				t := &sums[i][mark]
				switch value, err := strconv.ParseFloat(n.Text, 64); {
				case err != nil || value == 0:
				case record.Position != last:
					t.sum, t.terms = t.sum+value, t.terms+1
				case t.terms > 1 && math.Abs(t.sum-value) <= 1e-6*math.Abs(value):
					found = true
				}
			}
		}
		return nil
	})
	return found, err
}
