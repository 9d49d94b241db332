package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"pgmosaic/bolt"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/btree"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/storage/row"
	"pgmosaic/internal/sys/memory"
)

// Check verifies the whole store, while others may use it. It fails with XX001,
// whose detail lists the first corruption found in each table, each index and the
// file.
func (s *Store) Check(ctx context.Context) error {
	c := checker{memory: s.memory}
	c.run("the file", func() error { return s.db.Check(ctx) })
	now, err := s.readState()
	if err != nil {
		return Translate(err)
	}
	defer now.Close()
	for _, t := range now.catalog.Tables() {
		if hasRows(t) {
			c.checkTable(ctx, now, t)
		}
	}
	c.run("the sequences", func() error { return checkSequences(now) })
	c.run("the subscriptions", func() error { return checkSubscriptions(now) })
	if c.err != nil || len(c.problems) == 0 {
		return Translate(c.err)
	}
	return sqlerr.New(sqlerr.DataCorrupted, "%v", bolt.ErrCorrupt).WithDetail("%s", strings.Join(c.problems, "\n")).
		WithHint("REINDEX repairs an index. A damaged table must come from a backup.")
}

type checker struct {
	memory   *memory.Budget
	problems []string
	err      error // what stopped the check
}

// run runs one check, records any corruption, and reports whether it passed.
func (c *checker) run(subject string, check func() error) bool {
	if c.err != nil {
		return false
	}
	err := check()
	if errors.Is(err, bolt.ErrCorrupt) {
		c.problems = append(c.problems, fmt.Sprintf("In %s, %s.", subject, corruptionDetail(err)))
	} else {
		c.err = err
	}
	return err == nil
}

func (c *checker) checkTable(ctx context.Context, now readState, t *catalog.Table) {
	h, err := openHeap(now, t)
	ok := c.run(fmt.Sprintf("table %q", t.Schema+"."+t.Name), func() error {
		if err != nil {
			return err
		}
		return h.Check(ctx)
	})
	if !ok {
		return
	}
	for _, ix := range t.Indexes {
		c.run(fmt.Sprintf("index %q", t.Schema+"."+ix.Name), func() error {
			owner := c.memory.NewOwner()
			defer owner.Close()
			return checkIndex(ctx, owner, now, t, ix, h.All(ctx, indexedColumns(ix)))
		})
	}
}

func checkIndex(ctx context.Context, owner *memory.Owner, now readState, t *catalog.Table, ix *catalog.Index, all row.Source) error {
	if ix.IsFamily() {
		stored, err := now.families.Open(now, t, ix)
		if err != nil {
			return err
		}
		return stored.Check(mdindex.WithScratch(ctx, owner), t, ix, all)
	}
	want, err := indexkey.NewEncoder(t, ix).Sort(ctx, owner, all)
	if err != nil {
		return err
	}
	if ix.Unique && btree.CheckUnique(ctx, want.Entries()) != nil {
		return cmp.Or(context.Cause(ctx), fmt.Errorf("%w: two rows have one key", bolt.ErrCorrupt))
	}
	b, err := openBucket(now, indexBucket(ix.OID))
	if err != nil {
		return err
	}
	return btree.Check(ctx, b, want.Entries())
}
