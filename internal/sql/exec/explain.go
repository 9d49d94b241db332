package exec

import (
	"context"
	"time"

	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
)

// Explain returns the lines of EXPLAIN. With ANALYZE it runs the statement.
func Explain(ctx context.Context, statement *logical.Statement, c Context, options explain.Options) ([]string, error) {
	began := time.Now()
	r, err := newRun(ctx, statement, c)
	if err != nil {
		return nil, err
	}
	report := explain.Report{Options: options, Statement: statement, Plan: r.plan, Env: c.Env, Blind: c.Blind, Planning: time.Since(began)}
	if options.Analyze {
		began = time.Now()
		r.actuals, r.timed = map[plan.Node]*explain.Actual{}, options.Timing
		if err := r.discardRows(ctx); err != nil {
			return nil, err
		}
		report.Actuals, report.Execution, report.Spilled = r.actuals, time.Since(began), r.memory.Spilled()
	}
	return report.Lines(), nil
}

func (r *run) discardRows(ctx context.Context) error {
	rows, err := r.open()
	if err != nil {
		return err
	}
	defer rows.Close()
	for ok := true; ok; {
		_, ok, err = rows.Next(ctx)
	}
	return err
}

// instrumented counts and times an operator's rows for EXPLAIN ANALYZE.
type instrumented struct {
	operator
	actual           *explain.Actual
	timed, gaveFirst bool
}

func (r *run) instrument(n plan.Node, op operator) operator {
	actual := &explain.Actual{}
	r.actuals[n] = actual
	r.cleanups = append(r.cleanups, func() {
		if scan, ok := op.(interface{ pages() (read, total int64) }); ok {
			actual.PagesRead, actual.Pages = scan.pages()
		}
		if scan, ok := op.(interface{ rowGroups() (read, total int64) }); ok {
			actual.GroupsRead, actual.Groups = scan.rowGroups()
		}
		if scan, ok := op.(interface{ filtered() int64 }); ok {
			actual.Removed = scan.filtered()
		}
	})
	return &instrumented{operator: op, actual: actual, timed: r.timed}
}

func (m *instrumented) open() error {
	m.actual.Loops++
	m.gaveFirst = false
	defer m.spent(m.now())
	return m.operator.open()
}

func (m *instrumented) next() (bool, error) {
	began := m.now()
	ok, err := m.operator.next()
	if m.spent(began); ok {
		m.actual.Rows++
	}
	m.gaveFirst = true
	return ok, err
}

// now spares TIMING OFF the clock, which costs more than many a row.
func (m *instrumented) now() (now time.Time) {
	if m.timed {
		now = time.Now()
	}
	return now
}

func (m *instrumented) spent(since time.Time) {
	if !m.timed {
		return
	}
	elapsed := time.Since(since)
	if m.actual.Total += elapsed; !m.gaveFirst {
		m.actual.Startup += elapsed
	}
}
