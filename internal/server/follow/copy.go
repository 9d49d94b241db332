package follow

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"math"
	"slices"

	"github.com/jackc/pgx/v5"
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/copyio"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

const (
	// largestChunk is about how many bytes of rows one commit of a copy holds.
	largestChunk = 128 << 20
	// progressRows is how often a copy reports its progress.
	progressRows = 1024
	pipeBuffer   = 256 << 10
)

// budget returns the bytes that one part of the work may hold: largest, or a quarter
// of the limit on a transaction, or a sixteenth of the process's memory, whichever is least.
func (m *Manager) budget(largest int) int {
	largest = int(min(int64(largest), m.config.Store.Memory().Stats().Limit/16))
	if limit := m.config.MemoryLimit; limit > 0 {
		return int(min(int64(largest), limit/4))
	}
	return largest
}

// copyTables copies the tables that need it, all from one snapshot.
func (f *follower) copyTables(ctx context.Context, src *source) error {
	position, err := f.importSnapshot(ctx, src)
	if err != nil {
		return err
	}
	f.enter(copying, f.failure)
	f.update(func() { f.copiedRows = 0 })
	tables, err := src.readPublished(ctx, f.sub.Publications)
	if err != nil {
		return err
	}
	for i, m := range f.sub.Members {
		if !m.needsCopy() {
			continue
		}
		if err := f.copyTable(ctx, src, i, tables, position); err != nil {
			return m.markStale(err)
		}
	}
	_, err = src.Exec(ctx, "COMMIT")
	return fromSource(err)
}

func (f *follower) copyTable(ctx context.Context, src *source, i int, tables []published, position lsn) error {
	m := f.sub.Members[i]
	now, err := m.current(tables)
	if err != nil {
		return err
	}
	if !startsWith(now.Columns, m.Source.Columns) {
		return m.errColumnsChanged(now.Columns)
	}
	now.Key = m.Source.Key // keep the key that the local table has
	m.Source = now
	err = f.amend(ctx, func(c *change, sub *subscription) error {
		*sub = sub.withMember(i, m)
		if err := c.Truncate(c.table(m), false); err != nil {
			return err
		}
		return c.addColumns(m)
	})
	if err != nil {
		return err
	}
	if err := f.copyRows(ctx, src, m); err != nil {
		return err
	}
	if rewritten, err := src.rewrittenSinceSnapshot(ctx, now); err != nil {
		return err
	} else if rewritten {
		return errStartOver
	}
	m.CopiedAt = position
	f.log.Info("copied", "table", now.String())
	return f.amend(ctx, func(_ *change, sub *subscription) error {
		*sub = sub.withMember(i, m)
		// No table wants the changes before the earliest copy.
		earliest := slices.MinFunc(sub.Members, func(a, b member) int { return cmp.Compare(a.CopiedAt, b.CopiedAt) })
		sub.Position = max(sub.Position, earliest.CopiedAt)
		return nil
	})
}

func (p published) copyStatement() string {
	names := make([]string, len(p.Columns))
	for i, c := range p.Columns {
		names[i] = c.Name
	}
	from := pgx.Identifier{p.Schema, p.Name}.Sanitize()
	if !p.partitioned {
		from = "ONLY " + from // children by inheritance are published on their own
	}
	if p.Filter != "" {
		from += " WHERE " + p.Filter
	}
	return "COPY (SELECT " + types.QuoteNames(names) + " FROM " + from + ") TO STDOUT"
}

// copyOut streams the data of a COPY. The caller must call finish.
func (s *source) copyOut(ctx context.Context, statement string) (data io.Reader, finish func() error) {
	ctx, cancel := context.WithCancel(ctx)
	reader, writer := io.Pipe()
	var outcome error
	ended := make(chan struct{})
	go func() {
		buffered := bufio.NewWriterSize(writer, pipeBuffer)
		_, err := s.PgConn().CopyTo(ctx, buffered, statement)
		if err == nil {
			err = buffered.Flush()
		}
		outcome = fromSource(err)
		close(ended)
		writer.CloseWithError(err)
	}()
	return reader, func() error {
		defer cancel()
		select {
		case <-ended:
			return outcome
		default: // the reader has given up, and knows why
			cancel()
			reader.Close()
			<-ended
			return nil
		}
	}
}

func (f *follower) copyRows(ctx context.Context, src *source, m member) (err error) {
	t := f.config.Store.Catalog().TableByOID(m.Local)
	fields := make([]logical.Field, len(m.Source.Columns))
	for i, c := range m.Source.Columns {
		own := t.Columns[positionOf(t, c.Name)]
		fields[i] = logical.Field{Name: own.Name, Type: own.Type, Mod: own.Mod}
	}
	layout, err := copyio.NewLayout(&pg.CopyStmt{IsFrom: true}, fields)
	if err != nil {
		return err
	}
	data, finish := src.copyOut(ctx, m.Source.copyStatement())
	defer func() {
		if failure := finish(); failure != nil {
			err = failure
		}
	}()
	rows := copyio.NewReader(data, layout, t.Name, types.DefaultEnv(), math.MaxInt32)
	for more := true; more && err == nil; {
		more, err = f.copyChunk(ctx, m, rows)
	}
	return err
}

// copyChunk commits some rows, and reports whether more may follow.
func (f *follower) copyChunk(ctx context.Context, m member, rows *copyio.Reader) (more bool, err error) {
	const rowCost, valueCost = 16, 8
	c, err := f.begin(ctx)
	if err != nil {
		return false, err
	}
	defer c.end()
	t, err := c.openTarget(m)
	if err != nil {
		return false, err
	}
	received, unreported := make([]types.Value, len(t.positions)), int64(0)
	report := func() { f.update(func() { f.copiedRows, unreported = f.copiedRows+unreported, 0 }) }
	for room := f.budget(largestChunk); ; {
		if more, err = rows.Next(received); err != nil {
			return false, err
		} else if !more {
			break
		}
		for i, v := range received {
			t.values[t.positions[i]] = v
			room -= valueCost + len(v.Text())
		}
		if err := t.insert(); err != nil {
			return false, err
		}
		if unreported++; unreported == progressRows {
			report()
		}
		if room -= rowCost; room <= 0 {
			break
		}
	}
	report()
	c.snapshot.Close()
	return more, c.Commit(ctx)
}

func (m member) errColumnsChanged(now []column) error {
	err := sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "the columns of table %s have changed on the source", m.Source)
	for _, was := range m.Source.Columns {
		if c := columnNamed(now, was.Name); c == nil {
			return err.WithDetail(`Column "%s" was dropped or renamed, or is no longer published.`, was.Name)
		} else if !c.same(was) {
			return err.WithDetail(`Column "%s" has another type.`, was.Name)
		}
	}
	return err
}
