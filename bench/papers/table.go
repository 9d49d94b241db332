package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// table is the result of one experiment: a row for each setting of what varies,
// and a column for each method.
type table struct {
	title   string
	varied  string // the heading of the settings
	columns []string
	rows    []tableRow
}

type tableRow struct {
	setting string
	values  []float64
}

func (t *table) add(setting string, values ...float64) {
	t.rows = append(t.rows, tableRow{setting, values})
}

// print writes a table as Markdown.
func (l *lab) print(t *table) {
	fmt.Fprintf(l.out, "%s\n\n| %s | %s |\n", t.title, t.varied, strings.Join(t.columns, " | "))
	fmt.Fprintf(l.out, "|---|%s\n", strings.Repeat("--:|", len(t.columns)))
	for _, row := range t.rows {
		fmt.Fprintf(l.out, "| %s |", row.setting)
		for _, value := range row.values {
			fmt.Fprintf(l.out, " %s |", figure(value))
		}
		fmt.Fprintln(l.out)
	}
	fmt.Fprintln(l.out)
}

// figure gives three significant digits, or a whole number with commas.
func figure(value float64) string {
	if math.Abs(value) < 100 {
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	digits := strconv.FormatFloat(value, 'f', 0, 64)
	for at := len(digits) - 3; at > 0 && digits[at-1] != '-'; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// plot prints a table, and draws it in the file name.svg.
func (l *lab) plot(t *table, name string, scale scale) error {
	if l.print(t); l.plots == "" {
		return nil
	}
	if err := os.MkdirAll(l.plots, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(l.plots, name+".svg"), draw(t, scale), 0o644)
}
