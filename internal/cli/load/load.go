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
	Zone        *time.Location // of times without an offset; nil is UTC, with a note
	Null        []string       // the spellings of a missing value; nil is the usual ones

	// Progress is told now and then how many bytes of how many a stage has done.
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

	missing                 missingWords
	totals                  source.Place // of a row that is left out
	columns                 []*column
	marksShown, ordersShown []int
	targets                 []*target
	notes                   []string
}

// Run loads all of the file, or nothing. The report has its notes even on failure.
func Run(ctx context.Context, conn *pgx.Conn, file *source.File, options Options) (report Report, err error) {
	l := &loader{Options: options, conn: conn, file: file, env: types.DefaultEnv(), missing: options.Null}
	l.env.Zone = cmp.Or(l.Zone, time.UTC)
	if l.Progress == nil {
		l.Progress = func(string, int64, int64) {}
	}
	if err = l.survey(ctx); err == nil {
		err = pgx.BeginFunc(ctx, conn, func(pgx.Tx) error { return l.store(ctx, &report) })
	}
	report.Notes = slices.Concat(file.Notes, l.notes)
	return report, err
}

// survey is the first pass.
func (l *loader) survey(ctx context.Context) error {
	var last witness
	err := l.pass(ctx, "reading", func(record source.Record) error {
		for _, c := range l.columns {
			c.observe(record.Field(c.index), record.Place, l.missing)
		}
		last = witness{totalsLabel(record, len(l.columns)), record.Place}
		return nil
	})
	if err != nil {
		return err
	}
	if last.text != "" && l.totals == (source.Place{}) {
		isTotals, err := l.addsUp(ctx, last.place)
		if err != nil {
			return err
		}
		if isTotals {
			l.notes = append(l.notes, fmt.Sprintf("left out %v, which holds the totals of the rows above it", last.place))
			l.totals, l.columns = last.place, nil
			return l.survey(ctx)
		}
		l.notes = append(l.notes, fmt.Sprintf("took the row of %v for data, as it is not the sum of the others; --ignore-line leaves it out", last))
	}
	l.marksShown, l.ordersShown = decimalMarks.shown(l.columns), dateOrders.shown(l.columns)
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

// pass visits every record, and keeps l.columns abreast of the file's.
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
			l.columns = append(l.columns, &column{Column: found[len(l.columns)], index: len(l.columns), missing: map[string]int64{}})
		}
		if errors.Is(err, io.EOF) {
			return ctx.Err()
		}
		if err == nil && record.Place != l.totals {
			err = cmp.Or(ctx.Err(), visit(record))
		}
	}
	return err
}
