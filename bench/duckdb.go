package main

import (
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgtype"

	"pgmosaic/internal/harness/sqlcheck"
)

//go:embed duckdb_peer.py
var duckDBScript string

// duckDBMacros stand for the functions that DuckDB lacks, as its user would write
// them. The queries keep width_bucket's argument within its bounds.
const duckDBMacros = `
	CREATE MACRO width_bucket(x, lo, hi, n) AS floor((x - lo::float8) * (n / (hi::float8 - lo::float8)))::int + 1;
	CREATE MACRO date_bin(width, at_time, origin) AS time_bucket(width, at_time, origin::timestamp);
	CREATE MACRO to_timestamp(spelled, pattern) AS spelled::timestamp`

// duckDB is a database file, open in a Python process, with a thread for each core.
type duckDB struct {
	dir      string
	process  *exec.Cmd
	requests io.WriteCloser
	replies  *json.Decoder
}

type duckDBRequest struct {
	SQL   string `json:"sql"`
	Fetch bool   `json:"fetch"`
}

type duckDBReply struct {
	Seconds float64
	Rows    [][]*string
	Error   string
}

func (t *trial) startDuckDB() (d *duckDB, err error) {
	d = &duckDB{}
	if d.dir, err = os.MkdirTemp(t.scratch, "duckdb-"); err != nil {
		return nil, err
	}
	d.process = exec.CommandContext(t.ctx, t.duckDBPython, "-c", duckDBScript, d.file(), strconv.Itoa(runtime.NumCPU()))
	d.process.Stderr = os.Stderr
	if d.requests, err = d.process.StdinPipe(); err != nil {
		return nil, err
	}
	replies, err := d.process.StdoutPipe()
	if err != nil {
		return nil, err
	}
	d.replies = json.NewDecoder(replies)
	if err := d.process.Start(); err != nil {
		return nil, fmt.Errorf("start DuckDB: %w", err)
	}
	if _, err := d.time(duckDBMacros); err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

func (d *duckDB) file() string { return filepath.Join(d.dir, "bench.duckdb") }

func (d *duckDB) close() error {
	return errors.Join(d.requests.Close(), d.process.Wait(), os.RemoveAll(d.dir))
}

func (d *duckDB) send(request duckDBRequest) (reply duckDBReply, err error) {
	if err = json.NewEncoder(d.requests).Encode(request); err == nil {
		err = d.replies.Decode(&reply)
	}
	if err != nil {
		return reply, fmt.Errorf("DuckDB's process, %s, does not answer: %w", d.process.Path, err)
	}
	if reply.Error != "" {
		return reply, errors.New(reply.Error)
	}
	return reply, nil
}

func (d *duckDB) time(sql string) (time.Duration, error) {
	reply, err := d.send(duckDBRequest{SQL: sql})
	return fromSeconds(reply.Seconds), err
}

func (d *duckDB) rows(sql string) (result sqlcheck.Result, took time.Duration, err error) {
	reply, err := d.send(duckDBRequest{SQL: "SELECT COLUMNS(*)::text FROM (" + sql + ")", Fetch: true})
	for _, values := range reply.Rows {
		row := slices.Repeat(sqlcheck.Row{sqlcheck.Null}, len(values))
		for i, value := range values {
			if value != nil {
				row[i] = *value
			}
		}
		result.Rows = append(result.Rows, row)
	}
	return result, fromSeconds(reply.Seconds), err
}

// load fills a table from rows in COPY's text format. The table has no key, and its
// times are in UTC with no zone, since either would slow DuckDB down.
func (d *duckDB) load(table tableData) (time.Duration, error) {
	input := filepath.Join(d.dir, "rows")
	defer os.Remove(input)
	if err := os.WriteFile(input, table.rows, 0o600); err != nil {
		return 0, err
	}
	return d.time(fmt.Sprintf(`CREATE TABLE %[1]s (id bigint, %[2]s);
		COPY %[1]s FROM '%[3]s' (FORMAT csv, AUTO_DETECT false, HEADER false, DELIMITER '\t', QUOTE '', ESCAPE '', NULL '\N'); CHECKPOINT`,
		table.name, strings.ReplaceAll(table.columns, "timestamptz", "timestamp"), strings.ReplaceAll(input, "'", "''")))
}

// compareDuckDB compares DuckDB's rows with a server's. DuckDB has its own result
// types and arithmetic, so numbers are compared by value, and fractions may differ
// by rounding.
func compareDuckDB(got, want sqlcheck.Result) error {
	var match sqlcheck.Match
	columns := slices.Clone(want.Columns)
	for i, column := range columns {
		if column.DataTypeOID == pgtype.Float8OID || column.DataTypeOID == pgtype.NumericOID {
			columns[i].DataTypeOID, match.Sums = pgtype.Float8OID, append(match.Sums, i)
		}
	}
	normalise := func(rows []sqlcheck.Row) sqlcheck.Result {
		result := sqlcheck.Result{Columns: columns}
		for _, row := range rows {
			row = slices.Clone(row)
			for i := range min(len(row), len(columns)) {
				row[i] = normalText(row[i], columns[i].DataTypeOID)
			}
			result.Rows = append(result.Rows, row)
		}
		return result
	}
	return match.Compare(normalise(got.Rows), normalise(want.Rows))
}

// normalText gives a value one spelling, whichever engine wrote it.
func normalText(text string, typeOID uint32) string {
	switch typeOID {
	case pgtype.TimestamptzOID:
		return strings.TrimSuffix(text, "+00")
	case pgtype.Float8OID:
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			return strconv.FormatFloat(value, 'g', -1, 64)
		}
	}
	return text
}
