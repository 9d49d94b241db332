package follow

import (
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

	positions  []int // in the table, of each published column
	identity   []int // of the columns by which the source names a row
	projection *row.Projection

	// These have a value for each column of the table.
	values, sought, found []types.Value
}

func (c *change) openTarget(m member) (_ *target, err error) {
	t := &target{change: c, table: c.table(m), env: types.DefaultEnv()}
	for _, column := range m.Source.Columns {
		t.positions = append(t.positions, positionOf(t.table, column.Name))
	}
	width := len(t.table.Columns)
	t.values, t.sought, t.found = make([]types.Value, width), make([]types.Value, width), make([]types.Value, width)
	t.projection = row.InPlace(t.table.Columns, t.positions)
	t.writer, err = c.snapshot.Writer(t.table)
	return t, err
}

// insert adds t.values.
func (t *target) insert() error {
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
	case partial: // an UPDATE has brought the row into the filter, without its large values
		return errStartOver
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
	if err = t.change.Truncate(t.table, false); err == nil {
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

func (t *target) matches(tuple heap.Tuple) (bool, error) {
	if err := tuple.Decode(t.projection, t.found); err != nil {
		return false, table.Translate(err)
	}
	return !slices.ContainsFunc(t.identity, func(position int) bool { return !t.found[position].Identical(t.sought[position]) }), nil
}

// search returns the first row that matches, or 0, through ix unless that is nil. Its
// values in t.found live as long as the change, whose snapshot they share.
func (t *target) search(ix *catalog.Index) (row.ID, error) {
	snapshot, err := t.change.Step()
	if err != nil {
		return 0, err
	}
	defer snapshot.Close()
	reader, err := snapshot.Reader(t.table)
	if err != nil {
		return 0, err
	}
	if ix != nil {
		return t.searchIndex(reader, ix)
	}
	for rows := reader.Scan(); ; {
		id, tuple, err := rows.Next(t.change.ctx)
		if !tuple.Exists() {
			return 0, err
		}
		if ok, err := t.matches(tuple); ok || err != nil {
			return id, err
		}
	}
}

func (t *target) searchIndex(reader *table.Reader, ix *catalog.Index) (row.ID, error) {
	ordered, err := reader.Ordered(ix)
	if err != nil {
		return 0, err
	}
	key, _ := indexkey.NewEncoder(t.table, ix).AppendValues(nil, t.sought)
	entries, err := ordered.Scan(btree.Range{Lo: key, Hi: append(slices.Clip(key), btree.Top)})
	for err == nil {
		var entry btree.Entry
		if entry, err = entries.Next(); entry == nil {
			break
		}
		var tuple heap.Tuple
		if tuple, err = reader.Find(entry.ID()); tuple.Exists() {
			if ok, err := t.matches(tuple); ok || err != nil {
				return entry.ID(), err
			}
		}
	}
	return 0, table.Translate(err)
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
