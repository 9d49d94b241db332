package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/pgclient"
	"pgmosaic/internal/types"
)

// Options say where a file goes, and settle what it leaves open.
type Options struct {
	Table   pgx.Identifier
	Indexes []string // each as it follows USING
	Ignore  []string // names, patterns and ranges of columns
	Gather  []Gather

	// For a table that is created.
	Types      map[string]string // SQL, by folded name
	PrimaryKey []string

	DecimalMark string         // point or comma; anything else leaves it open
	DateOrder   string         // dmy, mdy or ymd; anything else leaves it open
	Hemispheres string         // yes if N, S, E and W beside a number are hemispheres, no if units; anything else leaves it open
	Zone        *time.Location // of times without an offset; nil is UTC, with a note
	Null        []string       // the texts that mean NULL; nil selects the defaults

	// Progress is called periodically with the bytes that a stage has processed.
	Progress func(stage string, done, total int64)
}

// Report tells what a load did.
type Report struct {
	Rows    int64
	Created []string // the definitions of the columns, if the table is new
	Notes   []string
}

type loader struct {
	Options
	conn *pgx.Conn
	file *source.File
	env  *types.Env

	nulls                         nullMarkers
	totals                        source.Position // the totals row, which is skipped
	columns                       []*column
	requiredMarks, requiredOrders []int
	targets                       []*target
	respelled                     []*column // numbers that could be codes
	notes                         []string
}

// Run loads all of the file, or nothing. The report has its notes even on failure.
func Run(ctx context.Context, conn *pgx.Conn, file *source.File, options Options) (report Report, err error) {
	l := &loader{Options: options, conn: conn, file: file, env: types.DefaultEnv(), nulls: options.Null}
	l.env.Zone = cmp.Or(l.Zone, time.UTC)
	if l.Progress == nil {
		l.Progress = func(string, int64, int64) {}
	}
	if err = l.analyze(ctx); err == nil {
		err = pgx.BeginFunc(ctx, conn, func(pgx.Tx) error { return l.store(ctx, &report) })
	}
	report.Notes = slices.Concat(file.Notes, l.notes)
	return report, err
}

// analyze is the first pass: it collects each column's statistics.
func (l *loader) analyze(ctx context.Context) error {
	var last example
	err := l.pass(ctx, "reading", func(record source.Record) error {
		for _, c := range l.columns {
			c.observe(record.Field(c.index), record.PositionOf(c.index), l.nulls)
		}
		last = example{totalsLabel(record, len(l.columns)), record.Position}
		return nil
	})
	if errors.Is(err, source.ErrStartOver) {
		l.columns = nil
		return l.analyze(ctx)
	}
	if err != nil {
		return err
	}
	if last.text != "" && l.totals == (source.Position{}) {
		isTotals, err := l.isTotalsRow(ctx, last.position)
		if err != nil {
			return err
		}
		if isTotals {
			l.notes = append(l.notes, fmt.Sprintf("left out %v, which holds the totals of the rows above it", last.position))
			l.totals, l.columns = last.position, nil
			return l.analyze(ctx)
		}
		l.notes = append(l.notes, fmt.Sprintf("took the row of %v for data, as it is not the sum of the others; --ignore-line leaves it out", last))
	}
	l.requiredMarks, l.requiredOrders = decimalMarks.required(l.columns), dateOrders.required(l.columns)
	return l.planTargets()
}

func (l *loader) store(ctx context.Context, report *Report) error {
	created, err := l.prepareTable(ctx)
	if err != nil {
		return err
	}
	if created {
		for _, t := range l.targets {
			report.Created = append(report.Created, types.QuoteIdent(t.name)+" "+t.sqlType.FormatMod(t.mod))
		}
	} else if len(l.Types) > 0 || len(l.PrimaryKey) > 0 {
		l.notes = append(l.notes, "the table exists, so its own types and key apply, and not --type or --primary-key")
	}
	if report.Rows, err = l.copyRows(ctx); err != nil {
		return err
	}
	l.Progress("indexing and committing", 0, 1)
	for _, definition := range l.Indexes {
		if err := pgclient.CreateIndex(ctx, l.conn, l.Table, definition); err != nil {
			return err
		}
	}
	return nil
}

// pass visits every record, and extends l.columns as the reader finds new ones.
func (l *loader) pass(ctx context.Context, stage string, visit func(source.Record) error) error {
	reader, err := l.file.Read()
	for n := 0; err == nil; n++ {
		if n%256 == 0 {
			done, total := l.file.Progress()
			l.Progress(stage, done, total)
		}
		var record source.Record
		record, err = reader.Next()
		for found := reader.Columns(); len(l.columns) < len(found); {
			l.columns = append(l.columns, &column{Column: found[len(l.columns)], index: len(l.columns), nulls: map[string]int64{}})
		}
		if errors.Is(err, io.EOF) {
			for i, found := range reader.Columns() {
				l.columns[i].Column = found // a later record may have renamed it
			}
			return ctx.Err()
		}
		if err == nil && record.Position != l.totals {
			err = cmp.Or(ctx.Err(), visit(record))
		}
	}
	return err
}
