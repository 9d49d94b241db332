package follow

import (
	"context"

	"pgmosaic/internal/types"
)

const (
	// largestChunk is about how many bytes of rows one commit of a copy holds.
	largestChunk = 128 << 20
	// progressRows is how often a copy reports its progress.
	progressRows = 1024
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

// copyTables makes a new copy of each table that needs one, all from one snapshot.
func (f *follower) copyTables(ctx context.Context, src *source) error {
	f.enter(copying, f.failure)
	f.update(func() { f.copiedRows = 0 })
	position, err := f.importSnapshot(ctx, src)
	if err != nil {
		return err
	}
	tables, err := src.describe(ctx, f.sub, f.sub.sources())
	if err != nil {
		return err
	}
	if f.sub.problems(tables) != nil {
		return errStartOver
	}
	return f.sub.givingWay(ctx, src, func() error {
		for i, m := range f.sub.Members {
			if m.copyPosition() != 0 {
				continue
			}
			if err := f.copyTable(ctx, src, i, tables[i], position); err != nil {
				return err
			}
		}
		_, err = src.Exec(ctx, "COMMIT")
		return fromSource(err)
	})
}

func (f *follower) copyTable(ctx context.Context, src *source, i int, p published, position lsn) error {
	if err := src.briefly(ctx, func() error { return src.readFormulas(ctx, p) }); err != nil {
		return err
	}
	err := f.amend(ctx, func(c *change, sub *subscription) (err error) {
		m := sub.Members[i]
		if err := c.dropNext(m); err != nil {
			return err
		}
		p.Schema, p.Name = m.Source.Schema, m.Source.Name
		m.Next, err = c.beginNext(m, p)
		*sub = sub.withMember(i, m)
		return err
	})
	if err != nil {
		return err
	}
	m := f.sub.Members[i]
	next := *m.Next
	t := f.config.Store.Catalog().TableByOID(next.Table).Clone()
	t.Name = p.Name // for errors
	err = src.readTable(ctx, next.Source, t, func(rows rowReader) (err error) {
		for more := true; more && err == nil; {
			more, err = f.copyChunk(ctx, next, rows)
		}
		return err
	})
	if err != nil {
		return err
	}
	next.At, m.Next = position, &next
	f.log.Info("copied", "table", p.String())
	return f.amend(ctx, func(_ *change, sub *subscription) error {
		*sub = sub.withMember(i, m)
		sub.Position = max(sub.Position, sub.earliestCopy()) // no table wants the changes before that
		return nil
	})
}

// copyChunk commits some rows, and reports whether more may follow.
func (f *follower) copyChunk(ctx context.Context, next nextCopy, rows rowReader) (more bool, err error) {
	const rowCost, valueCost = 16, 8
	c, err := f.begin(ctx)
	if err != nil {
		return false, err
	}
	defer c.end()
	t := c.table(next.Table)
	formulas, err := c.compileFormulas(t, next.Source)
	if err != nil {
		return false, err
	}
	writer, err := c.snapshot.Writer(t)
	if err != nil {
		return false, err
	}
	values, unreported := make([]types.Value, len(t.Columns)), int64(0)
	report := func() { f.update(func() { f.copiedRows, unreported = f.copiedRows+unreported, 0 }) }
	for room := f.budget(largestChunk); ; {
		if more, err = rows(values); err != nil {
			return false, err
		} else if !more {
			break
		}
		if err := formulas.check(t, next.Source, values); err != nil {
			return false, err
		}
		if _, err := writer.Insert(ctx, values); err != nil {
			return false, err
		}
		if unreported++; unreported == progressRows {
			report()
		}
		for _, v := range values {
			room -= valueCost + len(v.Text())
		}
		if room -= rowCost; room <= 0 {
			break
		}
	}
	report()
	c.snapshot.Close()
	return more, c.Commit(ctx)
}
