package table

import (
	"context"
	"slices"

	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/writeset"
	"pgmosaic/internal/types"
)

// Changes is what a transaction did to one table's rows between two points. It holds no rows, and
// stays valid until the table is truncated or dropped, or a rollback passes its end.
type Changes struct{ from, to *tableMark }

// ChangesBetween returns the changes to each table that has some.
func ChangesBetween(from, to Mark) (changes []Changes) {
	for i := range to.tables {
		c := Changes{from.find(to.tables[i].oid), &to.tables[i]}
		if c.from.log != c.to.log {
			c.from = &untouched
		}
		if c.Adds() || c.Removes() {
			changes = append(changes, c)
		}
	}
	return changes
}

// Table returns the table's OID.
func (c Changes) Table() types.OID { return c.to.oid }

// Adds reports whether rows were inserted or updated.
func (c Changes) Adds() bool { return c.to.rows.End() > c.from.rows.End() }

// Removes reports whether rows were deleted or updated.
func (c Changes) Removes() bool { return c.to.rows.Deletions() > c.from.rows.Deletions() }

// Holds reports whether c is still valid.
func (tx *Tx) Holds(c Changes) bool {
	w := tx.find(c.to.oid)
	return w != nil && w.log == c.to.log
}

// Change is a row's old and new values, in the places of their columns. Either may be nil.
// They are valid during the visit.
type Change struct {
	Old, New []types.Value
	// OldIsOwn says that the transaction itself had written Old.
	OldIsOwn bool
}

// EachRemoved visits the rows that were deleted or updated, with some of their columns.
// The reader's snapshot must be newer than the changes.
func (r *Reader) EachRemoved(c Changes, columns []int, visit func(Change) error) error {
	w := r.walk(c, columns)
	for i := c.from.rows.Deletions(); i < c.to.rows.Deletions(); i++ {
		old, added := c.to.rows.Deletion(i), row.ID(0)
		if w.update.from == old {
			added = w.update.to
			w.advance()
		}
		if err := w.visit(old, added, visit); err != nil {
			return err
		}
	}
	return nil
}

// EachAdded is EachRemoved for the rows that were inserted or updated, and that the reader still has.
func (r *Reader) EachAdded(c Changes, columns []int, visit func(Change) error) error {
	w := r.walk(c, columns)
	for added := c.from.rows.End(); added < c.to.rows.End(); added++ {
		var old row.ID
		if w.update.to == added {
			old = w.update.from
			w.advance()
		}
		if r.writes.rows.Hides(added) {
			continue
		}
		if err := w.visit(old, added, visit); err != nil {
			return err
		}
	}
	return nil
}

// EachRow is EachAdded for all the reader's rows.
func (r *Reader) EachRow(ctx context.Context, columns []int, visit func(Change) error) error {
	projection, values := row.InPlace(r.table.Columns, columns), make([]types.Value, len(r.table.Columns))
	wanted, _ := projection.Columns()
	return Translate(r.all(ctx, wanted).Each(func(_ row.ID, found row.Row) error {
		projection.Decode(found, values)
		return visit(Change{New: values})
	}))
}

// changeWalk pairs the old and the new versions of rows, which a statement records in the same order.
type changeWalk struct {
	reader     *Reader
	rows       *writeset.Version
	projection *row.Projection
	old, new   []types.Value

	update move // its first row is the next that was updated; zero at the end
	later  []move
}

func (r *Reader) walk(c Changes, columns []int) *changeWalk {
	width, before := len(r.table.Columns), c.from.updates
	w := &changeWalk{
		reader: r, rows: &c.to.rows, projection: row.InPlace(r.table.Columns, columns), old: make([]types.Value, width), new: make([]types.Value, width),
		later: append(slices.Clip(c.to.updates.earlier[len(before.earlier):]), c.to.updates.last),
	}
	w.skip(0)
	w.skip(before.last.count)
	return w
}

func (w *changeWalk) advance() { w.skip(1) }

func (w *changeWalk) skip(rows row.ID) {
	switch m := w.update; {
	case rows < m.count:
		w.update = move{m.from + rows, m.to + rows, m.count - rows}
	case len(w.later) > 0:
		w.update, w.later = w.later[0], w.later[1:]
	default:
		w.update = move{}
	}
}

func (w *changeWalk) visit(old, added row.ID, visit func(Change) error) error {
	c := Change{OldIsOwn: old >= writeset.FirstID}
	if added != 0 {
		c.New = w.new
		w.projection.Decode(w.rows.Written(added), c.New)
	}
	switch {
	case c.OldIsOwn:
		c.Old = w.old
		w.projection.Decode(w.rows.Written(old), c.Old)
	case old != 0:
		stored, err := w.reader.heap.Find(old) // it is locked, and so still there
		if err == nil && !stored.Exists() {
			err = errConcurrentUpdate
		}
		if c.Old = w.old; err == nil {
			err = stored.Decode(w.projection, c.Old)
		}
		if err != nil {
			return Translate(err)
		}
	}
	return visit(c)
}
