package follow

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// workSchema holds the copies that are being made. Users cannot create such a name.
const workSchema = "pg_following"

// predecessor returns the column of was that has become one of now, or nil. Format 1 has no numbers.
func predecessor(was, now published, c column) *column {
	return find(was.kept(), func(old column) bool {
		if old.Number == 0 || was.OID != now.OID {
			return old.Name == c.Name
		}
		return old.Number == c.Number
	})
}

// beginNext creates the empty table for a new copy of m, from p. It has no indexes until the swap.
func (c *change) beginNext(m member, p published) (*nextCopy, error) {
	oid, err := c.NewOID()
	if err = cmp.Or(err, c.ensureSchema(workSchema)); err != nil {
		return nil, err
	}
	t := &catalog.Table{OID: oid, Schema: workSchema, Name: fmt.Sprint("copy_", oid), Following: c.table(m.Local).Following}
	t.Following.Copying, t.Following.Shadow = true, true
	p.Columns = slices.Clone(p.Columns)
	if t.Columns, err = c.nextColumns(m, p); err != nil {
		return nil, err
	}
	c.omitUncomputable(t, p)
	for _, name := range p.localKey() {
		t.Columns[positionOf(t, name)].NotNull = !p.merges()
	}
	if err := c.PutTable(c.ctx, t); err != nil {
		return nil, err
	}
	m.Next = &nextCopy{Table: oid, Source: p}

	// Learn now, and not after the copy, whether a view will stand in the way.
	before := c.Savepoint()
	defer c.RollbackTo(before)
	_, err = c.swap(m)
	return m.Next, err
}

// nextColumns keeps the order of the columns that stay, and any type that a user chose for them.
func (c *change) nextColumns(m member, p published) ([]catalog.Column, error) {
	old, places := c.table(m.Local), map[string]int{}
	var columns []catalog.Column
	for i, from := range p.Columns {
		places[from.Name] = len(old.Columns) + i
		was := predecessor(m.Source, p, from)
		if was != nil {
			places[from.Name] = positionOf(old, was.Name)
			if err := c.renameLabels(m.Local, *was, from); err != nil {
				return nil, err
			}
			if own := old.Columns[places[from.Name]]; was.Type == from.Type && was.Mod == from.Mod && was.AsText == from.AsText && !own.Type.IsUserDefined() {
				if own.Type.Collatable {
					own.Collation = from.Collation.local()
				}
				columns = append(columns, catalog.Column{Name: from.Name, Type: own.Type, Mod: own.Mod, Collation: own.Collation})
				continue
			}
		}
		own, err := c.localColumn(from)
		if err != nil {
			return nil, err
		}
		columns = append(columns, own)
	}
	if m.Source.OID == p.OID {
		slices.SortFunc(columns, func(a, b catalog.Column) int { return cmp.Compare(places[a.Name], places[b.Name]) })
	}
	return columns, nil
}

func (c *change) dropNext(m member) error {
	if m.Next == nil {
		return nil
	}
	return c.DropTable(m.Next.Table)
}

// swap puts m's new copy in the place of its table, with the same name, grants, indexes and views.
func (c *change) swap(m member) (member, error) {
	next := member{Local: m.Next.Table, Source: m.Next.Source, CopiedAt: m.Next.At}
	if err := c.renameColumns(m.Local, m.Source, next.Source); err != nil {
		return m, err
	}
	old := c.table(m.Local)
	t := old.Clone()
	t.OID, t.Columns, t.Indexes, t.Following.Copying = next.Local, c.table(next.Local).Columns, nil, false
	if err := c.DropTable(old.OID); err != nil {
		return m, err
	}
	if err := c.PutTable(c.ctx, t); err != nil {
		return m, err
	}
	keepsKey := slices.Equal(m.Source.localKey(), next.Source.localKey())
	for _, ix := range old.Indexes {
		if ix.Primary && !keepsKey || ix.Unique && next.Source.merges() {
			continue
		}
		if err := c.carryIndex(old, ix, t.OID); err != nil {
			return m, err
		}
	}
	return next, cmp.Or(c.addKey(next), c.carryComments(old, t.OID), c.rebindViews(old.OID), c.dropRetiredTypes())
}

// carryComments points old's comments at the columns and indexes that have the same names now.
func (c *change) carryComments(old *catalog.Table, to types.OID) error {
	return c.edit(to, func(t *catalog.Table) {
		t.Comments = nil
		for _, comment := range old.Comments {
			stays := comment.Object == old.OID
			if was := old.IndexByOID(comment.Object); was != nil {
				if _, ix := c.Catalog().Index(t.Schema, was.Name); ix != nil {
					comment.Object, stays = ix.OID, true
				}
			} else if comment.Object = t.OID; stays && comment.Column > 0 {
				comment.Column = positionOf(t, old.Columns[comment.Column-1].Name) + 1
				stays = comment.Column > 0
			}
			if stays {
				t.Comments = append(t.Comments, comment)
			}
		}
	})
}

// carryIndex defines one of old's indexes on the table that has taken its name, if it still fits.
func (c *change) carryIndex(old *catalog.Table, ix *catalog.Index, to types.OID) error {
	if err := c.run(pgcatalog.Scope{Catalog: c.Catalog()}.IndexDefinition(old, ix)); err != nil {
		if !isRefusal(err) {
			return err
		}
		c.notice(sqlerr.New(sqlerr.Warning, `index "%s" was dropped, as it no longer fits table "%s" (SQLSTATE %s)`, ix.Name, old.Name, sqlerr.From(err).Code))
		return nil
	}
	return c.edit(to, func(t *catalog.Table) {
		carried := *t.Indexes[len(t.Indexes)-1]
		carried.Primary, carried.Constraint, t.Indexes[len(t.Indexes)-1] = ix.Primary, ix.Constraint, &carried
	})
}

// rebindViews binds again all views above a table that was replaced. They name it and its
// columns, and take their types from it.
func (c *change) rebindViews(replaced types.OID) error {
	stale := map[types.OID]bool{replaced: true}
	isStale := func(oid types.OID) bool { return stale[oid] }
	readsStale := func(t *catalog.Table) bool { return t.View != nil && slices.ContainsFunc(t.View.DependsOn, isStale) }
	for count := 0; count < len(stale); {
		count = len(stale)
		for _, view := range filter(c.Catalog().Tables(), readsStale) {
			stale[view.OID] = true
		}
	}
	for delete(stale, replaced); len(stale) > 0; {
		view := *find(c.Catalog().Tables(), func(t *catalog.Table) bool { return stale[t.OID] && !readsStale(t) })
		if err := c.rebindView(view.Clone()); err != nil {
			return sqlerr.New(sqlerr.DependentObjectsStillExist, `view "%s" does not fit its table as that is now on the source`, view.Name).
				WithDetail("%s", sqlerr.From(err).Message).
				WithHint("Drop or replace the view, and run ALTER SUBSCRIPTION ... ENABLE or pgmosaic follow again.")
		}
		delete(stale, view.OID)
	}
	return nil
}

func (c *change) rebindView(view *catalog.Table) error {
	statements, err := parse.Parse(view.View.Query)
	if err != nil {
		return err
	}
	names, definition := c.names(), *view.View
	names.SearchPath = definition.SearchPath
	bound, err := bind.Statement(statements[0], names)
	if err != nil {
		return err
	}
	if len(bound.Columns) != len(view.Columns) {
		return errors.New("it would have another number of columns")
	}
	for i, field := range bound.Columns {
		own := &view.Columns[i]
		own.Type, own.Mod, own.Collation = field.Type, field.Mod, field.Collation
	}
	definition.DependsOn, view.View = bound.Relations, &definition
	return c.PutTable(c.ctx, view)
}

// swapIn swaps in the new copies that were taken at or before a position, which the other tables have reached.
func (f *follower) swapIn(ctx context.Context, position lsn) error {
	for i, m := range f.sub.Members {
		if !m.awaitsSwap() || m.Next.At > position {
			continue
		}
		var warnings []*sqlerr.Error
		err := f.amend(ctx, func(c *change, sub *subscription) error {
			warnings, c.notice = nil, func(warning *sqlerr.Error) { warnings = append(warnings, warning) }
			next, err := c.swap(m)
			*sub = sub.withMember(i, next)
			return err
		})
		if err != nil {
			return err
		}
		for _, warning := range warnings {
			f.log.Warn(warning.Message)
		}
		f.logWarnings(m.Source, m.Next.Source)
		f.alterForeignTable(ctx, alteration{m.Source, m.Next.Source})
		f.recheck.raise()
	}
	return nil
}
