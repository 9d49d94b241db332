package exec

import (
	"cmp"
	"slices"
	"strings"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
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
	generated []eval.Func
	checks    []eval.Func
	returning []eval.Func
	output    []types.Value

	// For ON CONFLICT DO UPDATE.
	existing   *row.Projection
	shouldSet  conditions
	updatedRow []eval.Func
	// firstInserted tells this write's rows from those of an earlier query in WITH.
	firstInserted row.ID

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
	for _, column := range of.Generated {
		w.generated = append(w.generated, r.Compile(column.Value))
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
	var old row.ID
	if w.Old != nil {
		// The input has locked the row. A join may produce it many times, but only the first changes it.
		old = row.ID(w.run.Slots[w.Old.RowID].Int())
		if deleted, err := w.run.writer.Delete(old); !deleted {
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
		return w.upsert()
	}
	return w.insert(old)
}

// insert stores w.values, as the new version of a deleted row unless that is 0.
func (w *write) insert(old row.ID) error {
	id, err := w.run.writer.Insert(w.run.Context(), w.values)
	if err != nil {
		return err
	}
	w.firstInserted = cmp.Or(w.firstInserted, id)
	if old != 0 {
		w.run.writer.Supersede(old, id)
	}
	w.run.Slots[w.NewID] = types.NewInt(int64(id))
	return w.report()
}

// upsert does ON CONFLICT. It looks again whenever another transaction has taken the
// key, or changed its row, between the look and the write.
func (w *write) upsert() error {
	for {
		id, existing, err := w.findConflict()
		switch {
		case err != nil:
			return err
		case id == 0:
			if err := w.insert(0); !w.violatesArbiter(err) {
				return err
			}
		case w.existing == nil:
			return nil
		default:
			locked, err := w.run.writer.Lock(w.run.Context(), id, lock.Exclusive, table.Wait)
			if err != nil {
				return err
			}
			if locked == id {
				return w.updateExisting(id, existing)
			}
		}
		if err := w.run.tick(); err != nil {
			return err
		}
	}
}

// findConflict returns the row that has one of the proposed row's arbiter keys, or 0.
func (w *write) findConflict() (row.ID, row.Row, error) {
	for _, arbiter := range w.OnConflict.Arbiters {
		id, existing, byThisStatement, err := w.run.writer.Conflict(w.run.Context(), arbiter, w.values)
		if byThisStatement && w.existing != nil {
			if w.firstInserted == 0 || id < w.firstInserted { // PostgreSQL's outcome depends on which of the two it runs first
				return 0, nil, sqlerr.Unsupported("ON CONFLICT DO UPDATE of a row that a query in WITH has written")
			}
			return 0, nil, sqlerr.New(sqlerr.CardinalityViolation, "ON CONFLICT DO UPDATE command cannot affect row a second time").
				WithHint("Ensure that no rows proposed for insertion within the same command have duplicate constrained values.")
		}
		if id != 0 || err != nil {
			return id, existing, err
		}
	}
	return 0, nil, nil
}

func (w *write) violatesArbiter(err error) bool {
	return sqlerr.Is(err, sqlerr.UniqueViolation) &&
		slices.ContainsFunc(w.OnConflict.Arbiters, func(ix *catalog.Index) bool { return ix.Name == sqlerr.From(err).Constraint })
}

func (w *write) updateExisting(id row.ID, existing row.Row) error {
	w.existing.Decode(existing, w.run.Slots)
	w.run.Slots[w.OnConflict.Existing.RowID] = types.NewInt(int64(id))
	if ok, err := w.shouldSet.hold(); !ok {
		return err
	}
	if err := w.compute(w.updatedRow); err != nil {
		return err
	}
	if _, err := w.run.writer.Delete(id); err != nil {
		return err
	}
	return w.insert(id)
}

// compute evaluates the row to store, and tests its constraints.
func (w *write) compute(columns []eval.Func) error {
	if err := eval.Into(w.values, columns); err != nil {
		return err
	}
	w.run.setSlots(w.New, w.values)
	for i, column := range w.Generated {
		v, err := w.generated[i]()
		if err != nil {
			return err
		}
		w.values[column.Position], w.run.Slots[w.New[column.Position]] = v, v
	}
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
