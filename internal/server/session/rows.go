package session

import (
	"context"
	"math"

	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// allRows is the count that FETCH ALL has.
const allRows = math.MaxInt64

// source gives rows, each valid until the next.
type source interface {
	Next(ctx context.Context) ([]types.Value, bool, error)
	Close()
}

// queryRows is a running query and the snapshot that it reads.
type queryRows struct {
	*exec.Rows
	snapshot *table.Snapshot
	session  *session
}

func (q *queryRows) Next(ctx context.Context) ([]types.Value, bool, error) {
	q.session.reading = q.snapshot
	return q.Rows.Next(ctx)
}

func (q *queryRows) Close() {
	defer q.snapshot.Close()
	if q.session.reading == q.snapshot {
		q.session.reading = nil
	}
	q.Rows.Close()
}

// storedRows is a result that is already in memory.
type storedRows [][]types.Value

func (r *storedRows) Next(context.Context) ([]types.Value, bool, error) {
	if len(*r) == 0 {
		return nil, false, nil
	}
	row := (*r)[0]
	*r = (*r)[1:]
	return row, true, nil
}

func (r *storedRows) Close() {}

// chargedRows is stored rows that count against the memory budget until they are closed.
type chargedRows struct {
	*storedRows
	owner *memory.Owner
}

func (r chargedRows) Close() { r.owner.Close() }

// fetchedRows is the next rows of a cursor.
type fetchedRows struct {
	cursor *cursor
	left   int64
}

func (f *fetchedRows) Next(ctx context.Context) ([]types.Value, bool, error) {
	if f.left == 0 {
		return nil, false, nil
	}
	f.left--
	return f.cursor.next(ctx)
}

func (f *fetchedRows) Close() {}

// cursor is a position in the rows of a source. It keeps none of them: to go back it
// runs the query again, on the same snapshot.
type cursor struct {
	source   source
	rewind   func() // nil if it cannot go back
	passed   int64  // the number of the row that it is on, or of the last one if atEnd
	atEnd    bool
	produced int64 // rows that source has given since it began
	failed   bool
}

// position returns the number of the current row: zero before the first, and one
// more than the last after the end.
func (c *cursor) position() int64 {
	if c.atEnd {
		return c.passed + 1
	}
	return c.passed
}

func (c *cursor) next(ctx context.Context) (row []types.Value, ok bool, err error) {
	switch {
	case c.failed:
		return nil, false, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "cursor cannot be run after an error")
	case c.atEnd || c.source == nil:
		return nil, false, nil
	case c.produced > c.passed:
		c.rewind()
		c.produced = 0
	}
	c.failed = true // unless the loop ends without an error or a panic
	for c.produced <= c.passed && !c.atEnd {
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		if row, ok, err = c.source.Next(ctx); err != nil {
			return nil, false, err
		}
		if c.atEnd = !ok; ok {
			c.produced++
		}
	}
	c.passed, c.failed = c.produced, false
	return row, ok, nil
}

// moveTo puts the cursor on a row. The work is left to next.
func (c *cursor) moveTo(position int64) error {
	switch {
	case position < c.position() && c.rewind == nil:
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "cursor can only scan forward").
			WithHint("Declare it with SCROLL option to enable backward scan.")
	case position < c.position() || !c.atEnd:
		c.passed, c.atEnd = position, false
	}
	return nil
}

// skip passes up to n rows and returns how many there were.
func (c *cursor) skip(ctx context.Context, n int64) (skipped int64, err error) {
	for ; skipped < n; skipped++ {
		if _, ok, err := c.next(ctx); !ok {
			return skipped, err
		}
	}
	return skipped, nil
}

func (c *cursor) close() {
	if source := c.source; source != nil {
		*c = cursor{}
		source.Close()
	}
}
