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

// SumTolerance allows for adding up float8 values in another order.
const SumTolerance = 1e-9

// Match says when two results hold the same rows. The zero Match wants the same
// text in any order.
type Match struct {
	InOrder   bool
	Tolerance float64 // relative, for float8 columns
}

// Compare describes the first difference between the rows of two results, or
// returns nil.
func (m Match) Compare(got, want Result) error {
	gotRows, wantRows := got.Rows, want.Rows
	if !m.InOrder {
		gotRows, wantRows = sorted(gotRows), sorted(wantRows)
	}
	for i := range min(len(gotRows), len(wantRows)) {
		if !m.sameRow(gotRows[i], wantRows[i], want.Columns) {
			return fmt.Errorf("row %d of %d is %s, want %s of %d", i+1, len(gotRows), gotRows[i], wantRows[i], len(wantRows))
		}
	}
	if len(gotRows) != len(wantRows) {
		return fmt.Errorf("got %d rows, want %d", len(gotRows), len(wantRows))
	}
	return nil
}

func sorted(rows []Row) []Row {
	return slices.SortedFunc(slices.Values(rows), slices.Compare)
}

func (m Match) sameRow(got, want Row, columns []pgconn.FieldDescription) bool {
	if len(got) != len(want) {
		return false
	}
	for i := range want {
		if got[i] != want[i] && (columns[i].DataTypeOID != pgtype.Float8OID || !m.near(got[i], want[i])) {
			return false
		}
	}
	return true
}

func (m Match) near(got, want string) bool {
	a, errA := strconv.ParseFloat(got, 64)
	b, errB := strconv.ParseFloat(want, 64)
	return cmp.Or(errA, errB) == nil && math.Abs(a-b) < m.Tolerance*math.Abs(b)
}
