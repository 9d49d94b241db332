package exec

import (
	"context"
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

var waitPolicies = [...]table.WaitPolicy{logical.Wait: table.Wait, logical.SkipLocked: table.SkipLocked, logical.NoWait: table.NoWait}

// LockTables takes the locks that a statement needs. If it reports stale, the statement should
// be bound again in a new snapshot.
func LockTables(ctx context.Context, tx *table.Tx, statement *logical.Statement) (stale bool, err error) {
	for _, l := range statement.TableLocks {
		behind, err := tx.LockTable(ctx, l.Table, l.Mode)
		if err != nil {
			return false, err
		}
		stale = stale || behind
	}
	return stale, nil
}

// lockRows locks the targets of each row. It drops a row if one of them is gone or skipped,
// and rechecks it if one has been updated.
type lockRows struct {
	operator
	run     *run
	plan    *plan.Lock
	writers []*table.Writer
	locked  []row.ID // the present row's targets; 0 for one that an outer join lacks
	recheck *recheck // nil until it is needed
}

func (l *lockRows) open() error {
	if l.recheck != nil {
		l.recheck.saved = l.recheck.saved[:0]
	}
	if l.plan.Of.ForWrite {
		l.writers = append(l.writers[:0], l.run.writer)
	}
	for _, target := range l.plan.Of.Targets[len(l.writers):] {
		writer, err := l.run.in.Snapshot.Writer(target.Scan.Table)
		if err != nil {
			return err
		}
		l.writers = append(l.writers, writer)
	}
	return l.operator.open()
}

func (l *lockRows) next() (bool, error) {
	for {
		if l.recheck != nil {
			l.recheck.restore()
		}
		if ok, err := l.operator.next(); !ok || err != nil {
			return false, err
		}
		if ok, err := l.lockTargets(); ok || err != nil {
			return ok, err
		}
		if err := l.run.tick(); err != nil {
			return false, err
		}
	}
}

func (l *lockRows) lockTargets() (ok bool, err error) {
	l.locked = l.locked[:0]
	updated := false
	for i, target := range l.plan.Of.Targets {
		var id row.ID
		if seen := l.run.Slots[target.Scan.RowID]; !seen.IsNull() {
			mode := lock.Exclusive
			if target.Shared {
				mode = lock.Shared
			}
			if id, err = l.writers[i].Lock(l.run.Context(), row.ID(seen.Int()), mode, waitPolicies[target.Wait]); id == 0 {
				return false, err
			}
			updated = updated || id != row.ID(seen.Int())
		}
		l.locked = append(l.locked, id)
	}
	if !updated {
		return true, nil
	}
	if l.recheck == nil {
		l.recheck = l.run.newRecheck(l.plan)
	}
	l.recheck.save()
	for i, id := range l.locked {
		if id == 0 {
			continue
		}
		r, err := l.writers[i].Fetch(id)
		if err != nil {
			return false, err
		}
		l.recheck.rows[i].Decode(r, l.run.Slots)
		l.run.Slots[l.plan.Of.Targets[i].Scan.RowID] = types.NewInt(int64(id))
	}
	return l.recheck.passes()
}

// recheck runs a plan.Lock's Recheck.
type recheck struct {
	run   *run
	rows  []*row.Projection // of each target
	steps []recheckStep

	// The input goes on from the values that it left in the slots, as a join does with its outer row.
	changed []expr.Slot
	saved   []types.Value
}

type recheckStep struct {
	conditions conditions
	columns    assigner
	unmatched  []expr.Slot
}

func (r *run) newRecheck(n *plan.Lock) *recheck {
	c := &recheck{run: r, changed: slices.Collect(n.Changed.All())}
	for _, target := range n.Of.Targets {
		c.rows = append(c.rows, wholeRow(target.Scan))
	}
	for _, step := range n.Recheck {
		c.steps = append(c.steps, recheckStep{r.CompileAll(step.Conditions), r.assigner(step.Columns), step.Unmatched})
	}
	return c
}

func (c *recheck) save() {
	for _, slot := range c.changed {
		c.saved = append(c.saved, c.run.Slots[slot])
	}
}

func (c *recheck) restore() {
	c.run.setSlots(c.changed[:len(c.saved)], c.saved)
	c.saved = c.saved[:0]
}

func (c *recheck) passes() (bool, error) {
	for _, step := range c.steps {
		ok, err := step.conditions.hold()
		if err != nil || !ok && step.unmatched == nil {
			return false, err
		}
		if !ok {
			c.run.setNull(step.unmatched)
		}
		if err := step.columns.assign(); err != nil {
			return false, err
		}
	}
	return true, nil
}
