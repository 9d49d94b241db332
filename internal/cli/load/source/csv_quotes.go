package source

import (
	"fmt"
	"slices"
	"strings"
)

const quoteAdvice = "give --quote none if quotes are plain text in this file"

// checkQuotes looks for two stray quotes, such as inch or ditto marks, that have merged
// several rows into one: each line of a quoted cell would then be a whole row by itself.
// Prose can have as many commas by chance, so that only gets a note, unless the lines
// also agree in a column of numbers or dates. A tab is no part of prose.
func (r *csvReader) checkQuotes(row textRow) error {
	if row.lastLine == row.line || r.file.options.Quote != AnyQuote {
		return nil
	}
	for i, cell := range row.cells {
		lines := r.asRows(row.cells[:i], cell, row.cells[i+1:])
		if len(lines) < 2 || slices.ContainsFunc(lines, func(cells []string) bool { return len(cells) < r.needed || len(trimTrailingEmpty(cells)) > r.width }) {
			continue
		}
		suspect := r.delimiter == '\t'
		for column := range r.needed {
			suspect = suspect || !slices.ContainsFunc(lines, func(cells []string) bool { return !isData(strings.TrimSpace(cells[column])) })
		}
		if suspect && r.width > 1 {
			return fmt.Errorf("line %d, column %d: a quote opens a cell that ends on line %d, but each of these lines could be a row: %s, or --quote double if it is one cell",
				row.line, i+1, row.lastLine, quoteAdvice)
		}
		if !r.notedQuotes {
			r.file.note("read lines %d to %d as one row, as quotes join them; %s", row.line, row.lastLine, quoteAdvice)
		}
		r.notedQuotes = true
	}
	return nil
}

// asRows returns the rows that a cell and its neighbours would be if its quotes were text.
func (r *csvReader) asRows(before []string, cell string, after []string) (rows [][]string) {
	if !strings.Contains(cell, "\n") {
		return nil
	}
	for text := range strings.SplitSeq(`"`+cell+`"`, "\n") {
		switch {
		case strings.TrimSpace(text) == "":
		case r.delimiter == ' ':
			rows = append(rows, strings.Fields(text))
		default:
			rows = append(rows, strings.Split(text, string(r.delimiter)))
		}
	}
	last := len(rows) - 1
	rows[0], rows[last] = slices.Concat(before, rows[0]), slices.Concat(rows[last], after)
	return rows
}
