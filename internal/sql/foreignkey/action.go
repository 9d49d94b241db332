package foreignkey

import (
	"cmp"
	"slices"
	"sort"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// maxBatch is the most removed keys that one statement deals with.
const maxBatch = 1 << 14

// removal is a key that has left the parent table.
type removal struct {
	key      []byte
	old, new []types.Value // of ParentColumns; new is nil if the row was deleted
}

// removeKeys deals with the keys that changes have taken from the parent. If they are new, it locks
// them and carries out their actions. It reports whether it has put off a check, as defers allows.
func (l *link) removeKeys(rows *table.Reader, changes table.Changes, isNew, defers bool) (due bool, err error) {
	var batch []removal
	flush := func() error {
		err := l.act(batch)
		batch = batch[:0]
		return err
	}
	err = rows.EachRemoved(changes, l.ParentColumns, func(c table.Change) error {
		if countNulls(c.Old, l.ParentColumns) > 0 || isUnchanged(c, l.ParentColumns) {
			return l.ctx.Err()
		}
		r := removal{old: pick(c.Old, l.ParentColumns)}
		if r.key, _ = l.encoder.AppendValues(nil, c.Old); c.New != nil {
			r.new = pick(c.New, l.ParentColumns)
		}
		if isNew {
			if err := l.Tx.LockReference(l.ctx, l.Index, r.key, lock.Exclusive); err != nil {
				return err
			}
		}
		if deferrable := l.actionFor(r) == catalog.NoAction; deferrable && defers || !deferrable && !isNew {
			due = due || deferrable
			return l.ctx.Err()
		}
		if len(batch) > 0 && (len(batch) == maxBatch || !l.batches(batch[0], r)) {
			if err := flush(); err != nil {
				return err
			}
		}
		batch = append(batch, r)
		return nil
	})
	if err == nil && len(batch) > 0 {
		err = flush()
	}
	return due, err
}

func (l *link) actionFor(r removal) catalog.Action {
	if r.new == nil {
		return l.OnDelete
	}
	return l.OnUpdate
}

// takesArray reports whether statements can take many keys, as an array.
func (l *link) takesArray() bool {
	return len(l.Columns) == 1 && l.To.Columns[l.ParentColumns[0]].Type.Array != nil
}

// batches reports whether one statement can deal with two keys.
func (l *link) batches(a, b removal) bool {
	return l.takesArray() && (a.new == nil) == (b.new == nil) && (a.new == nil || l.OnUpdate != catalog.Cascade)
}

func (l *link) act(batch []removal) error {
	action, mode := l.actionFor(batch[0]), lock.RowExclusive
	onlyChecks := action == catalog.NoAction || action == catalog.Restrict
	if onlyChecks {
		mode = lock.RowShare
	}
	if err := l.lockOther(l.From, mode); err != nil {
		return err
	}
	if !onlyChecks {
		if err := l.change(batch, action); err != nil {
			return err
		}
		if action != catalog.SetDefault && !l.Tx.KeepsSnapshot() {
			return nil
		}
	}
	stranded, err := l.firstStranded(batch, action)
	switch {
	case stranded == nil:
		return err
	case !onlyChecks && action != catalog.SetDefault: // by a row that is newer than the snapshot
		return errConcurrentUpdate
	default:
		return l.violation(`update or delete on table "%s" violates foreign key constraint "%s" on table "%s"`, l.To.Name, l.Name, l.From.Name).
			WithDetail(`Key %s is still referenced from table "%s".`, l.describe(l.To, l.ParentColumns, stranded.old), l.From.Name)
	}
}

// change deletes or updates the rows that refer to some keys.
func (l *link) change(batch []removal, action catalog.Action) error {
	snapshot, err := l.Tx.Snapshot()
	if err != nil {
		return err
	}
	defer snapshot.Close()
	kind, args := statementKey{l.OID, action, batch[0].new != nil}, l.keyArguments(batch)
	if action == catalog.Cascade {
		args = slices.Concat(args, batch[0].new)
	}
	_, err = l.run(snapshot, kind, args)
	return err
}

// firstStranded returns the first key that rows still refer to, or nil. Except for RESTRICT, it passes
// over those that another row of the parent has taken.
func (l *link) firstStranded(batch []removal, action catalog.Action) (*removal, error) {
	latest, err := l.Tx.Latest(l.From.OID, l.Parent)
	if err != nil {
		return nil, err
	}
	defer latest.Close()
	parents, err := latest.KeyFinder(l.ctx, l.To, l.index)
	if action != catalog.Restrict && err == nil {
		batch = slices.DeleteFunc(batch, func(r removal) bool {
			taken, failure := parents.Has(r.key)
			err = cmp.Or(err, failure)
			return taken
		})
	}
	isReferenced := func(keys []removal) (found bool) {
		if len(keys) > 0 && err == nil {
			found, err = l.run(latest, statementKey{l.OID, catalog.NoAction, false}, l.keyArguments(keys))
		}
		return found
	}
	if !isReferenced(batch) {
		return nil, err
	}
	first := sort.Search(len(batch)-1, func(i int) bool { return isReferenced(batch[:i+1]) })
	if err != nil {
		return nil, err
	}
	return &batch[first], nil
}
