package pgtest

import (
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/harness/sqlcheck"
)

// Failure is the outcome of a statement that fails with a SQLSTATE.
func Failure(code string) string { return "ERROR " + code }

// Outcomes runs the connection's unnamed prepared statement once for each list
// of parameters, without waiting in between. An outcome is a Failure, or the
// values of the result, one a line. The formats are those of the parameters.
func Outcomes(tb testing.TB, conn *pgx.Conn, params [][][]byte, formats []int16) []string {
	tb.Helper()
	pipeline := conn.PgConn().StartPipeline(tb.Context())
	defer pipeline.Close()
	for _, p := range params {
		pipeline.SendQueryPrepared("", p, formats, nil)
		pipeline.SendPipelineSync()
	}
	if err := pipeline.Flush(); err != nil {
		tb.Fatal(err)
	}
	outcomes := make([]string, len(params))
	for i := range outcomes {
		var err error
		outcomes[i], err = nextOutcome(pipeline)
		if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
			outcomes[i], err = Failure(failure.Code), nil
		}
		if err == nil {
			_, err = pipeline.GetResults() // of the Sync
		}
		if err != nil {
			tb.Fatal(err)
		}
	}
	return outcomes
}

func nextOutcome(pipeline *pgconn.Pipeline) (string, error) {
	results, err := pipeline.GetResults()
	reader, ok := results.(*pgconn.ResultReader)
	if !ok {
		return "", err
	}
	var lines []string
	for reader.NextRow() {
		for _, value := range reader.Values() {
			if value == nil {
				value = []byte(sqlcheck.Null)
			}
			lines = append(lines, string(value))
		}
	}
	_, err = reader.Close()
	return strings.Join(lines, "\n"), err
}
