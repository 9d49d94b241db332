package demo

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/fdw"
	"pgmosaic/internal/cli/explore"
	"pgmosaic/internal/cli/heatmap"
	"pgmosaic/internal/harness/pgcluster"
	"pgmosaic/internal/server"
	"pgmosaic/internal/sys/memory"
)

// MinRows is enough rows for the planners to prefer the indexes.
const MinRows = 10_000

var schemas = fdw.Schemas{Local: "mosaic", Remote: "public"}

type demo struct {
	out      io.Writer
	abandon  context.CancelCauseFunc // called once a write to out fails
	tables   []table
	sidecar  *pgx.Conn
	postgres *pgx.Conn
}

// Run runs the demo and prints it to out, with the given number of rows in the main table.
func Run(ctx context.Context, out io.Writer, rows int) error {
	return withSidecar(ctx, out, generateTables(rows), func(ctx context.Context, d *demo) error {
		if err := d.runQueries(ctx); err != nil {
			return err
		}
		if err := d.drawHeatmap(ctx); err != nil {
			return err
		}
		d.printf("\n== To pan, zoom and filter such a map in a browser, run: %s demo --explore\n", os.Args[0])
		return nil
	})
}

// Explore serves the explorer's page for a generated table, until ctx ends.
func Explore(ctx context.Context, out io.Writer, rows int) error {
	return withSidecar(ctx, out, []table{generateBuildings(rows)}, func(ctx context.Context, d *demo) error {
		explorer, err := explore.Open(ctx, d.sidecar.Config(), explore.Options{Table: []string{d.tables[0].name}})
		if err != nil {
			return err
		}
		defer explorer.Close()
		return explorer.Serve(ctx, explore.Access{Listen: "127.0.0.1:0"}, out)
	})
}

// withSidecar calls show while a throwaway sidecar holds the tables.
func withSidecar(ctx context.Context, out io.Writer, tables []table, show func(context.Context, *demo) error) (err error) {
	dir, err := os.MkdirTemp("", "pgmosaic-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	sidecar, err := server.Start(server.Config{DataDir: dir, Listen: "127.0.0.1:0", Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, sidecar.Shutdown(context.WithoutCancel(ctx))) }()
	memory.PaceCollector(sidecar.MaxMemory())

	ctx, abandon := context.WithCancelCause(ctx)
	defer func() {
		if err != nil {
			err = cmp.Or(context.Cause(ctx), err)
		}
		abandon(nil)
	}()
	d := &demo{out: out, abandon: abandon, tables: tables}
	if d.sidecar, err = pgx.Connect(ctx, fmt.Sprintf("postgres://pgmosaic@%s/pgmosaic?sslmode=disable", sidecar.Addr())); err != nil {
		return err
	}
	defer d.sidecar.Close(ctx)
	var sizes []string
	for _, t := range d.tables {
		sizes = append(sizes, fmt.Sprint(bytes.Count(t.csv, []byte("\n")), " ", t.name))
	}
	d.printf("pgmosaic is listening on %s. Loading %s.\n", sidecar.Addr(), strings.Join(sizes, " and "))
	for _, t := range d.tables {
		start := time.Now()
		if err := t.load(ctx, d.sidecar, t.sidecarIndex); err != nil {
			return err
		}
		d.printf("    %s  -- %.1f s with the COPY\n", t.createIndex(t.sidecarIndex), time.Since(start).Seconds())
	}
	return show(ctx, d)
}

func (d *demo) runQueries(ctx context.Context) error {
	cluster, err := pgcluster.Start(ctx, pgcluster.Settings{"shared_buffers": "256MB", "jit": "off"})
	if errors.Is(err, pgcluster.ErrNotInstalled) {
		d.printf("No PostgreSQL server is installed, so the queries run on pgmosaic directly.\n(%v)\n", err)
		return d.showExamples(ctx, d.showDirect)
	}
	if err != nil {
		return err
	}
	defer cluster.Stop()
	if d.postgres, err = pgx.Connect(ctx, cluster.DSN("postgres")); err != nil {
		return err
	}
	defer d.postgres.Close(ctx)

	d.printf("PostgreSQL %s is listening on 127.0.0.1:%d. Attaching pgmosaic as schema %s.\n",
		d.postgres.PgConn().ParameterStatus("server_version"), cluster.Port, schemas.Local)
	plan, err := fdw.PlanAttach(ctx, d.postgres, d.sidecar, schemas)
	if err != nil {
		return err
	}
	if err := plan.Apply(ctx, d.postgres); err != nil {
		return err
	}
	d.printf("Loading the same rows into local tables.\n")
	for _, t := range d.tables {
		if err := t.load(ctx, d.postgres, t.postgresIndex); err != nil {
			return err
		}
		if t.postgresIndex == "" {
			d.printf("    -- %s is scanned; \"make bench\" also tries GiST\n", t.name)
		} else {
			d.printf("    %s\n", t.createIndex(t.postgresIndex))
		}
	}
	return d.showExamples(ctx, d.showBesideLocal)
}

func (d *demo) showExamples(ctx context.Context, show func(context.Context, example) error) error {
	d.printf("Each time below is the median of %d runs.\n", runs)
	for _, e := range examples(d.tables[0], d.tables[1]) {
		d.printf("\n== %s\n\n", e.title)
		if err := show(ctx, e); err != nil {
			return err
		}
	}
	return nil
}

func (d *demo) drawHeatmap(ctx context.Context) error {
	terminal := heatmap.DetectTerminal(d.out)
	request := heatmap.Request{Table: pgx.Identifier{"places"}, X: "x", Y: "y"}
	request.FitTerminal(terminal)
	grid, err := heatmap.Fetch(ctx, d.sidecar, request)
	if err != nil {
		return err
	}
	d.printf("\n== A mosaic as a picture: pgmosaic heatmap --table places --x x --y y\n\n")
	return grid.WriteText(d.out, terminal)
}

func (d *demo) printf(format string, args ...any) {
	if _, err := fmt.Fprintf(d.out, format, args...); err != nil {
		d.abandon(err)
	}
}

func (d *demo) printBlock(heading, text string) {
	d.printf("  %s\n      %s\n", heading, strings.ReplaceAll(strings.TrimSpace(text), "\n", "\n      "))
}
