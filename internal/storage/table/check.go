package table

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"pgmosaic/bolt"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/row"
)

// Check verifies the whole store, while others may use it. Its XX001 lists the
// first fault of each table, of each index and of the file beneath them.
func (s *Store) Check(ctx context.Context) error {
	var c checker
	c.note("the file", func() error { return s.db.Check(ctx) })
	now, err := s.snapshot()
	if err != nil {
		return Translate(err)
	}
	defer now.Close()
	for _, t := range now.catalog.Tables() {
		if hasRows(t) {
			c.checkTable(ctx, now, t)
		}
	}
	c.note("the subscriptions", func() error { return checkSubscriptions(now) })
	if c.err != nil || len(c.faults) == 0 {
		return Translate(c.err)
	}
	return sqlerr.New(sqlerr.DataCorrupted, "%v", bolt.ErrCorrupt).WithDetail("%s", strings.Join(c.faults, "\n")).
		WithHint("REINDEX mends an index. A damaged table must come from a backup.")
}

type checker struct {
	faults []string
	err    error // what stopped the check
}

// note runs one check, and reports whether it passed.
func (c *checker) note(subject string, check func() error) bool {
	if c.err != nil {
		return false
	}
	err := check()
	if errors.Is(err, bolt.ErrCorrupt) {
		c.faults = append(c.faults, fmt.Sprintf("In %s, %s.", subject, damageOf(err)))
	} else {
		c.err = err
	}
	return err == nil
}

func (c *checker) checkTable(ctx context.Context, now snapshot, t *catalog.Table) {
	h, err := openHeap(now, t.OID)
	whole := c.note(fmt.Sprintf("table %q", t.Schema+"."+t.Name), func() error {
		if err != nil {
			return err
		}
		return h.Check(ctx, func(r row.Row) bool { return r.WellFormed(t.Columns) })
	})
	if !whole {
		return
	}
	for _, ix := range t.Indexes {
		c.note(fmt.Sprintf("index %q", t.Schema+"."+ix.Name), func() error { return checkIndex(ctx, now, t, ix, h.All(ctx)) })
	}
}

func checkIndex(ctx context.Context, now snapshot, t *catalog.Table, ix *catalog.Index, all row.Source) error {
	if ix.Method != catalog.Btree {
		stored, err := now.families.Open(now, t, ix)
		if err != nil {
			return err
		}
		return stored.Check(ctx, t, ix, all)
	}
	want, err := indexkey.NewEncoder(t, ix).Batch(ctx, all)
	if err != nil {
		return err
	}
	if ix.Unique && want.CheckUnique() != nil {
		return fmt.Errorf("%w: two rows have one key", bolt.ErrCorrupt)
	}
	b, err := openBucket(now, indexBucket(ix.OID))
	if err != nil {
		return err
	}
	return btree.Check(ctx, b, want)
}
