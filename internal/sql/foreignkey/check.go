package foreignkey

import (
	"cmp"

	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// maxRemembered bounds the keys that are remembered so as to deal with each once.
const maxRemembered = 1 << 15

// rowSet visits rows of the referencing table.
type rowSet func(visit func(table.Change) error) error

// needsCheck is true of a row that the transaction updates again, whose first version goes unchecked
// if it is gone by then.
func (l *link) needsCheck(c table.Change) bool {
	nulls := countNulls(c.New, l.Columns)
	return (nulls == 0 || l.MatchFull && nulls < len(l.Columns)) && (c.OldIsOwn || !isUnchanged(c, l.Columns))
}

// eachKey visits the keys that rows ask for, most of them once. One that no parent can have is empty.
func (l *link) eachKey(rows rowSet, visit func(key []byte, row []types.Value) error) error {
	var key []byte
	seen := map[string]struct{}{}
	return rows(func(c table.Change) error {
		if !l.needsCheck(c) {
			return l.ctx.Err()
		}
		if key = key[:0]; countNulls(c.New, l.Columns) == 0 {
			key = l.appendParentKey(key, c.New)
		}
		if _, ok := seen[string(key)]; ok {
			return l.ctx.Err()
		}
		if len(seen) == maxRemembered {
			clear(seen)
		}
		seen[string(key)] = struct{}{}
		return cmp.Or(l.ctx.Err(), visit(key, c.New))
	})
}

// checkReferences fails unless each row has a parent, whose key it locks.
func (l *link) checkReferences(rows rowSet) error {
	found := false
	err := l.eachKey(rows, func(key []byte, _ []types.Value) error {
		if !found {
			if err := l.lockOther(l.To, lock.RowShare); err != nil {
				return err
			}
		}
		if found = true; len(key) == 0 {
			return nil
		}
		return l.Tx.LockReference(l.ctx, l.Index, key, lock.Shared)
	})
	if !found || err != nil {
		return err
	}
	latest, own, release, err := l.snapshots()
	if err != nil {
		return err
	}
	defer release()
	return l.findParents(rows, latest, own)
}

// findParents wants each parent in the latest state and also in the transaction's own, unless that is nil.
func (l *link) findParents(rows rowSet, latest, own *table.Snapshot) error {
	seen, err := latest.KeyFinder(l.ctx, l.To, l.index)
	current := seen
	if own != nil && err == nil {
		seen, err = own.KeyFinder(l.ctx, l.To, l.index)
	}
	if err != nil {
		return err
	}
	return l.eachKey(rows, func(key []byte, row []types.Value) error {
		if len(key) == 0 {
			return l.errNoParent(row)
		}
		if found, err := seen.Has(key); !found {
			return cmp.Or(err, l.errNoParent(row))
		}
		if current == seen {
			return nil
		}
		if found, err := current.Has(key); !found {
			return cmp.Or[error](err, errConcurrentUpdate)
		}
		return nil
	})
}

func (l *link) errNoParent(row []types.Value) error {
	err := l.violation(`insert or update on table "%s" violates foreign key constraint "%s"`, l.From.Name, l.Name)
	if countNulls(row, l.Columns) > 0 {
		return err.WithDetail("MATCH FULL does not allow mixing of null and nonnull key values.")
	}
	return err.WithDetail(`Key %s is not present in table "%s".`, l.describe(l.From, l.Columns, pick(row, l.Columns)), l.To.Name)
}
