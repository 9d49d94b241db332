package exec

import (
	"cmp"
	"slices"
	"strings"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// maxQuotedValue is how many bytes of each value an error shows of a row.
const maxQuotedValue = 64

// write changes the table once for each row of the plan.
type write struct {
	*logical.Write
	run *run

	row       []eval.Func
	values    []types.Value // of the row being stored
	checks    []eval.Func
	returning []eval.Func
	output    []types.Value

	// For ON CONFLICT DO UPDATE.
	existing   *row.Projection
	shouldSet  conditions
	updatedRow []eval.Func

	returnsRows bool
	affected    int64
	returned    rowStore
}

func (r *run) write(planned *logical.Write, input operator, returning []*expr.Expr, returnsRows bool) (*write, error) {
	of := *planned
	w := &write{
		Write: &of, run: r, row: r.CompileAll(of.Row), values: make([]types.Value, len(of.Row)), returnsRows: returnsRows,
		returning: r.CompileAll(returning), output: make([]types.Value, len(returning)), returned: r.newRowStore(len(returning)),
	}
	if of.Command == logical.Select {
		return w, r.drain(input, w.report)
	}
	defer func(outer *table.Writer) { r.writer = outer }(r.writer)
	// PostgreSQL tests CHECK constraints in the order of their names.
	w.Checks = slices.SortedFunc(slices.Values(of.Checks), func(a, b logical.Check) int { return cmp.Compare(a.Name, b.Name) })
	for _, check := range w.Checks {
		w.checks = append(w.checks, r.Compile(check.Condition))
	}
	if conflict := of.OnConflict; conflict != nil && conflict.Existing != nil {
		w.existing = wholeRow(conflict.Existing)
		w.shouldSet, w.updatedRow = r.CompileAll(expr.Conjuncts(conflict.Condition)), r.CompileAll(conflict.Row)
	}
	var err error
	if r.writer, err = r.in.Snapshot.Writer(of.Table); err != nil {
		return nil, err
	}
	if err := r.drain(input, w.change); err != nil {
		return nil, err
	}
	return w, r.writer.Finish(r.Context())
}

func wholeRow(scan *logical.Scan) *row.Projection {
	var columns, slots []int
	for column, slot := range scan.Slots {
		if !scan.Table.Columns[column].Dropped {
			columns, slots = append(columns, column), append(slots, int(slot))
		}
	}
	return row.NewProjection(scan.Table.Columns, columns, slots)
}

func (w *write) change() error {
	if w.Old != nil {
		// A join may produce one target row many times. Only the first changes it.
		if deleted, err := w.run.writer.Delete(row.ID(w.run.Slots[w.Old.RowID].Int())); !deleted {
			return err
		}
		if w.Command == logical.Delete {
			return w.report()
		}
	}
	if err := w.compute(w.row); err != nil {
		return err
	}
	if w.OnConflict != nil {
		if proceed, err := w.resolveConflict(); !proceed {
			return err
		}
	}
	id, err := w.run.writer.Insert(w.run.Context(), w.values)
	if err != nil {
		return err
	}
	w.run.Slots[w.NewID] = types.NewInt(int64(id))
	return w.report()
}

// resolveConflict reports whether a row is to be stored. For DO UPDATE it puts
// the updated row in the proposed one's place.
func (w *write) resolveConflict() (proceed bool, err error) {
	for _, arbiter := range w.OnConflict.Arbiters {
		id, existing, byThisStatement, err := w.run.writer.Conflict(arbiter, w.values)
		switch {
		case err != nil:
			return false, err
		case len(existing) == 0:
			continue
		case w.existing == nil:
			return false, nil
		case byThisStatement:
			return false, sqlerr.New(sqlerr.CardinalityViolation, "ON CONFLICT DO UPDATE command cannot affect row a second time").
				WithHint("Ensure that no rows proposed for insertion within the same command have duplicate constrained values.")
		}
		w.existing.Decode(existing, w.run.Slots)
		w.run.Slots[w.OnConflict.Existing.RowID] = types.NewInt(int64(id))
		if ok, err := w.shouldSet.hold(); !ok {
			return false, err
		}
		if err := w.compute(w.updatedRow); err != nil {
			return false, err
		}
		return w.run.writer.Delete(id)
	}
	return true, nil
}

// compute evaluates the row to store, and tests its constraints.
func (w *write) compute(columns []eval.Func) error {
	if err := eval.Into(w.values, columns); err != nil {
		return err
	}
	w.run.setSlots(w.New, w.values)
	for i, v := range w.values {
		if column := &w.Table.Columns[i]; v.IsNull() && column.NotNull && !column.Dropped {
			e := w.violation(sqlerr.NotNullViolation,
				"null value in column \"%s\" of relation \"%s\" violates not-null constraint", column.Name, w.Table.Name)
			e.Column = column.Name
			return e
		}
	}
	for i, check := range w.checks {
		if truth, err := check(); err != nil {
			return err
		} else if !truth.IsNull() && !truth.Bool() {
			e := w.violation(sqlerr.CheckViolation,
				"new row for relation \"%s\" violates check constraint \"%s\"", w.Table.Name, w.Checks[i].Name)
			e.Constraint = w.Checks[i].Name
			return e
		}
	}
	return nil
}

func (w *write) violation(code sqlerr.Code, format, first, second string) *sqlerr.Error {
	var shown []string
	for i, v := range w.values {
		switch column := &w.Table.Columns[i]; {
		case column.Dropped:
		case v.IsNull():
			shown = append(shown, "null")
		default:
			text := string(column.Type.AppendText(nil, v, w.run.Env))
			if len(text) > maxQuotedValue {
				text = strings.ToValidUTF8(text[:maxQuotedValue], "") + "..."
			}
			shown = append(shown, text)
		}
	}
	e := sqlerr.New(code, format, first, second).WithDetail("Failing row contains (%s).", strings.Join(shown, ", "))
	e.Schema, e.Table = w.Table.Schema, w.Table.Name
	return e
}

// report counts a changed row, and stores its RETURNING values.
func (w *write) report() error {
	if w.affected++; !w.returnsRows {
		return nil
	}
	if err := eval.Into(w.output, w.returning); err != nil {
		return err
	}
	return w.returned.add(w.output, nil)
}
