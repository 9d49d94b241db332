package ddl

import (
	"context"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// defineGenerated stores the expression of t's generated column at position. It may read
// later columns, so it comes after they are all defined.
func (r *runner) defineGenerated(t *catalog.Table, position int, n *pg.Node) (err error) {
	t.Columns[position].Default, err = r.exprText(n, func(binding bind.Context) error { return bind.CheckGenerated(n, t, position, binding) })
	return err
}

// generatedAs returns the expression of a column that is declared as generated, or nil.
func generatedAs(def *pg.ColumnDef) *pg.Node {
	for _, n := range def.GetConstraints() {
		if c := n.GetConstraint(); c.Contype == pg.ConstrType_CONSTR_GENERATED {
			return c.RawExpr
		}
	}
	return nil
}

// generatedFrom returns the positions of the generated columns that read the one at position.
func generatedFrom(t *catalog.Table, position int) (readers []int, err error) {
	for i, c := range t.Columns {
		if !c.Generated {
			continue
		}
		n, err := parse.ParseExpr(c.Default)
		if err != nil {
			return nil, unlocated(err)
		}
		if slices.Contains(sqltree.ColumnNames(n), t.Columns[position].Name) {
			readers = append(readers, i)
		}
	}
	return readers, nil
}

func errNotGenerated(t *catalog.Table, name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `column "%s" of relation "%s" is not a stored generated column`, name, t.Name)
}

func (r *runner) setExpression(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	if !t.Columns[position].Generated {
		return errNotGenerated(t, n.Name)
	}
	if err := r.defineGenerated(t, position, n.Def); err != nil {
		return unlocated(err)
	}
	if err := r.put(t); err != nil {
		return err
	}
	return r.recompute(t, n.Name)
}

// recompute sets a column of every row to its default.
func (r *runner) recompute(t *catalog.Table, column string) error {
	_, err := r.runSQL("UPDATE %s SET %s = DEFAULT", quotedName(t), types.QuoteIdent(column))
	return err
}

func (r *runner) dropExpression(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, position, err := alteredColumn(old, n.Name)
	if err != nil {
		return err
	}
	c := &t.Columns[position]
	if !c.Generated {
		return r.skipIf(n.MissingOk, errNotGenerated(t, n.Name))
	}
	c.Generated, c.Default = false, ""
	return r.put(t)
}

// Generator computes generated columns for one who writes rows without SQL, as a subscriber
// does. Define such a column by Run, with ADD COLUMN ... GENERATED ALWAYS AS (...) STORED.
// A Generator is for one goroutine, and one definition of its table.
type Generator struct {
	machine   eval.Machine
	generated []logical.Generated
	values    []eval.Func
}

// NewGenerator compiles t's generated columns. There may be none.
func NewGenerator(ctx context.Context, t *catalog.Table, c bind.Context) (*Generator, error) {
	generated, err := bind.GeneratedColumns(t, c)
	if err != nil {
		return nil, err
	}
	g := &Generator{machine: eval.Machine{Slots: make([]types.Value, len(t.Columns)), Env: c.Env}, generated: generated}
	g.machine.SetContext(ctx)
	for _, column := range generated {
		g.values = append(g.values, g.machine.Compile(column.Value))
	}
	return g, nil
}

// Fill sets the generated columns of a row, which has a value for each column of the table.
func (g *Generator) Fill(row []types.Value) (err error) {
	copy(g.machine.Slots, row)
	for i, column := range g.generated {
		if row[column.Position], err = g.values[i](); err != nil {
			return err
		}
	}
	return nil
}
