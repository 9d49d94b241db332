package sqlcheck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

// Null stands for NULL in a Row. No text value holds a NUL byte.
const Null = "\x00NULL"

// Row holds values in the server's own text form.
type Row []string

func (r Row) String() string { return strings.ReplaceAll(strings.Join(r, "|"), Null, "NULL") }

// Result is a statement's answer.
type Result struct {
	Columns []pgconn.FieldDescription
	Rows    []Row
	Tag     string
}

// Run sends sql as a simple query and returns the answer to its last statement.
func Run(ctx context.Context, conn *pgx.Conn, sql string) (Result, error) {
	var result Result
	answers := conn.PgConn().Exec(ctx, sql)
	for answers.NextResult() {
		reader := answers.ResultReader()
		result = Result{Columns: slices.Clone(reader.FieldDescriptions())}
		for reader.NextRow() {
			result.Rows = append(result.Rows, newRow(reader.Values()))
		}
		tag, _ := reader.Close() // answers.Close reports the error
		result.Tag = tag.String()
	}
	return result, answers.Close()
}

func newRow(values [][]byte) Row {
	row := make(Row, len(values))
	for i, value := range values {
		if value == nil {
			row[i] = Null
		} else {
			row[i] = string(value)
		}
	}
	return row
}

// Lines returns each row as its values joined by "|".
func (r Result) Lines() []string {
	lines := make([]string, len(r.Rows))
	for i, row := range r.Rows {
		lines[i] = row.String()
	}
	return lines
}

// sumTolerance is the relative error allowed for adding up float8 values in another order.
const sumTolerance = 1e-9

// Match says when two results hold the same rows. The zero Match wants the same
// text in any order.
type Match struct {
	InOrder bool
	// Sums lists the columns, from 0, that depend on the order of additions.
	// Those of type float8 may differ in their last digits.
	Sums []int
}

// Compare describes the first difference between the rows of two results, or
// returns nil.
func (m Match) Compare(got, want Result) error {
	m.Sums = slices.DeleteFunc(slices.Clone(m.Sums), func(i int) bool {
		return i >= len(want.Columns) || want.Columns[i].DataTypeOID != pgtype.Float8OID
	})
	gotRows, wantRows := got.Rows, want.Rows
	if !m.InOrder {
		gotRows, wantRows = m.sorted(gotRows), m.sorted(wantRows)
	}
	for i := range min(len(gotRows), len(wantRows)) {
		if !m.sameRow(gotRows[i], wantRows[i]) {
			return fmt.Errorf("row %d of %d is %s, want %s of %d", i+1, len(gotRows), gotRows[i], wantRows[i], len(wantRows))
		}
	}
	if len(gotRows) != len(wantRows) {
		return fmt.Errorf("got %d rows, want %d", len(gotRows), len(wantRows))
	}
	return nil
}

// sorted orders by the exact columns first, so that rounding cannot pair the wrong rows.
func (m Match) sorted(rows []Row) []Row {
	return slices.SortedFunc(slices.Values(rows), func(a, b Row) int {
		for i := range a {
			if a[i] != b[i] && !slices.Contains(m.Sums, i) {
				return strings.Compare(a[i], b[i])
			}
		}
		for i := range a {
			if a[i] != b[i] && !near(a[i], b[i]) {
				return cmp.Or(cmp.Compare(number(a[i]), number(b[i])), strings.Compare(a[i], b[i]))
			}
		}
		return 0
	})
}

func (m Match) sameRow(got, want Row) bool {
	if len(got) != len(want) {
		return false
	}
	for i := range want {
		if got[i] != want[i] && (!slices.Contains(m.Sums, i) || !near(got[i], want[i])) {
			return false
		}
	}
	return true
}

func near(got, want string) bool {
	a, b := number(got), number(want)
	return math.Abs(a-b) < sumTolerance*math.Abs(b)
}

// number reads a float8. NULL gives NaN, which is near nothing.
func number(text string) float64 {
	f, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return f
}
