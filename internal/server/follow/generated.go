package follow

import (
	"slices"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// formulas computes the generated columns that the stream lacks.
type formulas struct {
	machine   eval.Machine // its slots are the table's columns
	positions []int
	values    []eval.Func
}

// bindFormulas binds those of some columns over a row of t. The table itself declares none,
// since it is only a copy.
func (c *change) bindFormulas(t *catalog.Table, columns []column) ([]logical.Generated, error) {
	t = t.Clone()
	for _, from := range columns {
		if from.Computed {
			own := &t.Columns[positionOf(t, from.Name)]
			own.Generated, own.Default = true, from.Formula
		}
	}
	return bind.GeneratedColumns(t, c.names())
}

// omitUncomputable takes out of t, and marks in p, the columns whose formulas use what pgmosaic lacks.
func (c *change) omitUncomputable(t *catalog.Table, p published) {
	for i := range p.Columns {
		from := &p.Columns[i]
		if from.Omitted = ""; !from.Computed {
			continue
		}
		if _, err := c.bindFormulas(t, p.Columns[i:i+1]); err != nil {
			position := positionOf(t, from.Name)
			from.Omitted, t.Columns = sqlerr.From(err).Message, slices.Delete(t.Columns, position, position+1)
		}
	}
}

// compileFormulas returns nil if p has no computed column.
func (c *change) compileFormulas(t *catalog.Table, p published) (*formulas, error) {
	bound, err := c.bindFormulas(t, p.kept())
	if len(bound) == 0 {
		return nil, err
	}
	f := &formulas{machine: eval.Machine{Slots: make([]types.Value, len(t.Columns)), Env: types.DefaultEnv()}}
	f.machine.SetContext(c.ctx)
	for _, g := range bound {
		f.positions, f.values = append(f.positions, g.Position), append(f.values, f.machine.Compile(g.Value))
	}
	return f, nil
}

// compute sets the computed columns of a row. f may be nil.
func (f *formulas) compute(row []types.Value) error {
	if f == nil {
		return nil
	}
	copy(f.machine.Slots, row)
	for i, position := range f.positions {
		v, err := f.values[i]()
		if err != nil {
			return err
		}
		row[position] = v.Clone()
	}
	return nil
}

// check fails unless a row of the source has the values that would be computed here. They can
// differ by a collation or by the source's C library. f may be nil.
func (f *formulas) check(t *catalog.Table, p published, row []types.Value) error {
	if f == nil {
		return nil
	}
	copy(f.machine.Slots, row)
	for i, position := range f.positions {
		if v, err := f.values[i](); err != nil || !v.Identical(row[position]) {
			return sqlerr.New(sqlerr.DataException, `generated column "%s" of table %s would have other values here than on the source`, t.Columns[position].Name, p).
				WithHint("Leave it out by a column list, as with pgmosaic follow --columns.")
		}
	}
	return nil
}
