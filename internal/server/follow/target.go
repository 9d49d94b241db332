package follow

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/jackc/pglogrepl"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// target writes the rows of one table in one change.
type target struct {
	change *change
	table  *catalog.Table
	writer *table.Writer
	env    *types.Env

	*layout
	projection *row.Projection
	// These have a value for each column of the table.
	values, sought, found []types.Value
}

func (c *change) openTarget(local types.OID, l *layout) (_ *target, err error) {
	t := &target{change: c, table: c.table(local), env: types.DefaultEnv(), layout: l}
	width := len(t.table.Columns)
	t.values, t.sought, t.found = make([]types.Value, width), make([]types.Value, width), make([]types.Value, width)
	t.projection = row.InPlace(t.table.Columns, livePositions(t.table))
	t.writer, err = c.snapshot.Writer(t.table)
	return t, err
}

// insert adds t.values.
func (t *target) insert() error {
	if err := t.formulas.compute(t.values); err != nil {
		return err
	}
	for i := range t.table.Columns {
		if c := &t.table.Columns[i]; c.NotNull && t.values[i].IsNull() {
			return sqlerr.New(sqlerr.NotNullViolation, `null value in column "%s" of relation "%s" violates not-null constraint`, c.Name, t.table.Name)
		}
	}
	_, err := t.writer.Insert(t.change.ctx, t.values)
	return err
}

// decode reads a tuple into dst. It leaves alone the columns that come as the
// marker of an unchanged TOAST value, and reports whether there were any.
func (t *target) decode(tuple *pglogrepl.TupleData, dst []types.Value) (partial bool, err error) {
	if len(tuple.Columns) != len(t.positions) {
		return false, sqlerr.New(sqlerr.ProtocolViolation, `the source has sent %d columns for the %d of table "%s"`, len(tuple.Columns), len(t.positions), t.table.Name)
	}
	for i, sent := range tuple.Columns {
		position := t.positions[i]
		if position < 0 {
			continue
		}
		switch c := &t.table.Columns[position]; sent.DataType {
		case pglogrepl.TupleDataTypeNull:
			dst[position] = types.Null
		case pglogrepl.TupleDataTypeToast:
			partial = true
		default:
			v, err := c.Type.Parse(types.NewBytes(sent.Data).Text(), t.env)
			if err == nil {
				dst[position], err = c.Type.ApplyMod(v, c.Mod, false)
			}
			if err != nil {
				return false, sqlerr.From(err).WithDetail(`The value is for column "%s" of table "%s".`, c.Name, t.table.Name)
			}
		}
	}
	return partial, nil
}

func (t *target) applyInsert(tuple *pglogrepl.TupleData) error {
	switch partial, err := t.decode(tuple, t.values); {
	case err != nil:
		return err
	case partial:
		return errors.New("an UPDATE has brought a row into the filter, and the stream lacks its large values")
	}
	for _, position := range t.absent {
		t.values[position] = t.table.Columns[position].Missing
	}
	return t.insert()
}

// applyUpdate is given no old tuple if the row's identity stays.
func (t *target) applyUpdate(old, tuple *pglogrepl.TupleData) error {
	if old == nil {
		old = tuple
	}
	id, err := t.find(old)
	if err != nil {
		return err
	}
	copy(t.values, t.found)
	if _, err := t.decode(tuple, t.values); err != nil {
		return err
	}
	if slices.EqualFunc(t.values, t.found, types.Value.Identical) {
		return nil // as when only unpublished columns change
	}
	if _, err := t.writer.Delete(id); err != nil {
		return err
	}
	return t.insert()
}

func (t *target) applyDelete(old *pglogrepl.TupleData) error {
	id, err := t.find(old)
	if err == nil {
		_, err = t.writer.Delete(id)
	}
	return err
}

func (t *target) applyTruncate() (err error) {
	if t.merged {
		return errors.New("it or one of its children was truncated")
	}
	if err = t.change.Truncate(t.table); err == nil {
		t.writer, err = t.change.snapshot.Writer(t.table)
	}
	return err
}

// find returns a row with the identity of a tuple, and leaves its values in t.found.
func (t *target) find(tuple *pglogrepl.TupleData) (id row.ID, err error) {
	if len(t.identity) == 0 {
		return 0, sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `the source of table "%s" has no replica identity`, t.table.Name)
	}
	clear(t.sought)
	if _, err := t.decode(tuple, t.sought); err != nil {
		return 0, err
	}
	if t.fullIdentity {
		if err := t.formulas.compute(t.sought); err != nil {
			return 0, err
		}
	}
	if ix, unique := t.bestIndex(); unique {
		var r row.Row
		if id, r, _, err = t.writer.Conflict(t.change.ctx, ix, t.sought); len(r) > 0 {
			t.projection.Decode(r, t.found)
		}
	} else {
		id, err = t.search(ix)
	}
	if err == nil && id == 0 {
		err = t.errMissing()
	}
	return id, err
}

// bestIndex returns an ordered index on identity columns, or nil, and whether at
// most one row can match t.sought in it.
func (t *target) bestIndex() (best *catalog.Index, unique bool) {
	unknown := func(position int) bool { return !slices.Contains(t.identity, position) }
	isNull := func(position int) bool { return t.sought[position].IsNull() }
	for _, ix := range t.table.Indexes {
		switch {
		case ix.Method != catalog.Btree || !ix.IsPlain() || slices.ContainsFunc(ix.Columns, unknown):
		case ix.Unique && !slices.ContainsFunc(ix.Columns, isNull):
			return ix, true
		case best == nil || len(ix.Columns) > len(best.Columns):
			best = ix
		}
	}
	return best, false
}

// search returns a row that matches, or 0, through ix unless that is nil. It overwrites t.values.
func (t *target) search(ix *catalog.Index) (match row.ID, err error) {
	snapshot, err := t.change.Step()
	if err != nil {
		return 0, err
	}
	defer snapshot.Close()
	reader, err := snapshot.Reader(t.table)
	if err != nil {
		return 0, err
	}
	next, err := t.candidates(reader, ix)
	if err != nil {
		return 0, err
	}
	differs := func(position int) bool { return !t.values[position].Identical(t.sought[position]) }
	for match == 0 || t.merged {
		id, tuple, err := next(t.change.ctx)
		if !tuple.Exists() {
			return match, table.Translate(err)
		}
		switch err := tuple.Decode(t.projection, t.values); {
		case err != nil:
			return 0, table.Translate(err)
		case slices.ContainsFunc(t.identity, differs):
		case match == 0:
			match = id
			for i, v := range t.values {
				t.found[i] = v.Clone()
			}
		case !slices.EqualFunc(t.values, t.found, types.Value.Identical):
			return 0, errors.New("a row has changed whose key is also that of a row in another child")
		}
	}
	return match, nil
}

// candidates returns a function that gives each row that may match, and then none.
func (t *target) candidates(reader *table.Reader, ix *catalog.Index) (func(context.Context) (row.ID, heap.Tuple, error), error) {
	if ix == nil {
		return reader.Scan().Next, nil
	}
	ordered, err := reader.Ordered(ix)
	if err != nil {
		return nil, err
	}
	key, _ := indexkey.NewEncoder(t.table, ix).AppendValues(nil, t.sought)
	entries, err := ordered.Scan(btree.Range{Lo: key, Hi: append(slices.Clip(key), btree.Top)})
	return func(context.Context) (row.ID, heap.Tuple, error) {
		for {
			entry, err := entries.Next()
			if entry == nil {
				return 0, heap.Tuple{}, err
			}
			if tuple, err := reader.Find(entry.ID()); tuple.Exists() || err != nil {
				return entry.ID(), tuple, err
			}
		}
	}, table.Translate(err)
}

func (t *target) errMissing() error {
	const longestShown = 64
	var names, texts []string
	for _, position := range t.identity {
		c, text := t.table.Columns[position], []byte("null")
		if v := t.sought[position]; !v.IsNull() {
			text = c.Type.AppendText(nil, v, t.env)
		}
		names, texts = append(names, types.QuoteIdent(c.Name)), append(texts, strings.ToValidUTF8(string(text[:min(len(text), longestShown)]), ""))
	}
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `table "%s" lacks a row that the source has changed`, t.table.Name).
		WithDetail("Its identity is (%s)=(%s).", strings.Join(names, ", "), strings.Join(texts, ", "))
}
