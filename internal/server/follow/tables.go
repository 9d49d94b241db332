package follow

import (
	"context"
	"fmt"
	"slices"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// change is a transaction on followed tables.
type change struct {
	*table.Tx
	snapshot *table.Snapshot
	ctx      context.Context
	registry *funcs.Registry
	notice   func(*sqlerr.Error)
}

func (m *Manager) begin(ctx context.Context) (*change, error) {
	tx := m.config.Store.BeginFollowing()
	tx.SetMemoryLimit(m.config.MemoryLimit)
	snapshot, err := tx.Snapshot()
	if err != nil {
		return nil, err
	}
	return &change{tx, snapshot, ctx, m.config.Registry, func(*sqlerr.Error) {}}, nil
}

// end rolls back what has not been committed.
func (c *change) end() {
	c.snapshot.Close()
	c.Rollback()
}

func (c *change) commit(record table.Subscription) error {
	c.snapshot.Close()
	c.PutSubscription(record)
	return c.Commit(c.ctx)
}

func (c *change) table(m member) *catalog.Table { return c.Catalog().TableByOID(m.Local) }

// run runs DDL that is made of quoted names.
func (c *change) run(sql string) error {
	statements, err := parse.Parse(sql)
	if err != nil {
		return err
	}
	names := bind.Context{Catalog: c.Catalog(), System: pgcatalog.System{}, Registry: c.registry, SearchPath: []string{catalog.PublicSchema}, Env: types.DefaultEnv()}
	if _, err = ddl.Run(c.ctx, statements[0], ddl.Context{Tx: c.Tx, Snapshot: c.snapshot, Bind: names, Notice: c.notice}); err != nil {
		bare := *sqlerr.From(err)
		bare.Position = 0 // it is not in the client's statement
		return &bare
	}
	return nil
}

func (c *change) alter(m member, action string) error {
	t := c.table(m)
	return c.run("ALTER TABLE " + types.QuoteIdent(t.Schema) + "." + types.QuoteIdent(t.Name) + " " + action)
}

func (c *change) edit(m member, edit func(*catalog.Table)) error {
	t := c.table(m).Clone()
	edit(t)
	return c.PutTable(c.ctx, t)
}

func (c *change) setCopying(m member, copying bool) error {
	return c.edit(m, func(t *catalog.Table) { t.Following.Copying = copying })
}

func positionOf(t *catalog.Table, name string) int {
	return slices.IndexFunc(t.Columns, func(c catalog.Column) bool { return !c.Dropped && c.Name == name })
}

// join makes a member for p from the local table of the same name, which it creates
// if need be.
func (c *change) join(subscription types.OID, p published) (m member, err error) {
	if !c.Catalog().HasSchema(p.Schema) {
		err = c.run("CREATE SCHEMA " + types.QuoteIdent(p.Schema))
	}
	if err == nil && c.Catalog().Table(p.Schema, p.Name) == nil {
		err = c.run(fmt.Sprintf("CREATE TABLE %s ()", p))
	}
	if err != nil {
		return m, err
	}
	t := c.Catalog().Table(p.Schema, p.Name)
	if err := c.checkUsable(t, p); err != nil {
		return m, err
	}
	m = member{Local: t.OID, Source: p}
	if err := c.Truncate(t, false); err != nil { // so that a concurrent write fails the commit
		return m, err
	}
	if err := c.addColumns(m); err != nil {
		return m, err
	}
	if err := c.addKey(m); err != nil {
		return m, err
	}
	return m, c.edit(m, func(t *catalog.Table) { t.Following = catalog.Following{Subscription: subscription, Copying: true} })
}

func (c *change) checkUsable(t *catalog.Table, p published) error {
	switch {
	case t.View != nil:
		return sqlerr.New(sqlerr.WrongObjectType, "%s is a view here", p)
	case t.Following.Subscription != 0:
		return sqlerr.New(sqlerr.ObjectInUse, "table %s already follows another", p)
	case len(t.Checks) > 0:
		return sqlerr.Unsupported("a check constraint on followed table %s", p)
	}
	for _, own := range t.Columns {
		if !own.Dropped && columnNamed(p.Columns, own.Name) == nil {
			return sqlerr.New(sqlerr.InvalidTableDefinition, `column "%s" of table %s is not published`, own.Name, p).
				WithHint("Drop the column, or the whole table.")
		}
	}
	reader, err := c.snapshot.Reader(t)
	if err != nil {
		return err
	}
	if rows, _ := reader.Size(); rows > 0 {
		return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, "table %s already has rows", p).
			WithHint("The copy would replace them. Truncate, rename or drop the table.")
	}
	return nil
}

// addColumns adds the columns of m's source that its table lacks. Present rows
// get the values that the source gives its older ones.
func (c *change) addColumns(m member) error {
	for _, added := range m.Source.Columns {
		if positionOf(c.table(m), added.Name) >= 0 {
			continue
		}
		if added.local == nil {
			return sqlerr.Unsupported(`type %s of column "%s" in table %s`, added.typeName, added.Name, m.Source).
				WithHint("Leave the column out of the publication, or create the table beforehand with a text column of that name.")
		}
		definition := types.QuoteIdent(added.Name) + " " + added.local.FormatMod(added.localMod)
		if added.local.Collatable {
			definition += " COLLATE " + types.QuoteName(added.collation.local().String())
		}
		if err := c.alter(m, "ADD COLUMN "+definition); err != nil {
			return err
		}
		if added.missing == nil {
			continue
		}
		value, err := added.local.Parse(*added.missing, types.DefaultEnv())
		if err == nil {
			err = c.edit(m, func(t *catalog.Table) { t.Columns[len(t.Columns)-1].Missing = value })
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func primaryKey(t *catalog.Table) *catalog.Index {
	if i := slices.IndexFunc(t.Indexes, func(ix *catalog.Index) bool { return ix.Primary }); i >= 0 {
		return t.Indexes[i]
	}
	return nil
}

func (c *change) addKey(m member) error {
	if len(m.Source.Key) == 0 || primaryKey(c.table(m)) != nil {
		return nil
	}
	return c.alter(m, "ADD PRIMARY KEY ("+types.QuoteNames(m.Source.Key)+")")
}

// renew empties the table of a member and gives it the columns and key of p, for a new copy.
func (c *change) renew(old member, p published) (member, error) {
	m, before := member{Local: old.Local, Source: p}, c.table(old)
	if err := c.Truncate(before, false); err != nil {
		return m, err
	}
	if key := primaryKey(before); key != nil && !slices.Equal(old.Source.Key, p.Key) {
		if err := c.alter(m, "DROP CONSTRAINT "+types.QuoteIdent(key.Name)); err != nil {
			return m, err
		}
	}
	for _, was := range old.Source.Columns {
		if err := c.renewColumn(m, was); err != nil {
			return m, err
		}
	}
	for _, ix := range before.Indexes {
		if !ix.Primary && c.table(m).IndexByOID(ix.OID) == nil {
			c.notice(sqlerr.New(sqlerr.Warning, `index "%s" was dropped, as its columns have changed on the source`, ix.Name))
		}
	}
	if err := c.addColumns(m); err != nil {
		return m, err
	}
	if err := c.addKey(m); err != nil {
		return m, err
	}
	return m, c.setCopying(m, true)
}

// renewColumn also drops NOT NULL, which the source may have dropped unseen.
func (c *change) renewColumn(m member, was column) error {
	now := columnNamed(m.Source.Columns, was.Name)
	if now == nil {
		return c.alter(m, "DROP COLUMN "+types.QuoteIdent(was.Name))
	}
	t := c.table(m).Clone()
	position, key := positionOf(t, was.Name), primaryKey(t)
	own := &t.Columns[position]
	own.NotNull = key != nil && slices.Contains(key.Columns, position)
	if now.same(was) || now.local == nil {
		return c.PutTable(c.ctx, t)
	}
	for _, view := range c.Catalog().Tables() {
		if view.View != nil && slices.Contains(view.View.DependsOn, t.OID) {
			return sqlerr.New(sqlerr.DependentObjectsStillExist, `cannot change the type of column "%s" while view "%s" reads table "%s"`, was.Name, view.Name, t.Name).
				WithHint("Drop the view, and create it again afterwards.")
		}
	}
	*own = catalog.Column{Name: own.Name, Type: now.local, Mod: now.localMod, Collation: now.collation.local(), NotNull: own.NotNull}
	t.Indexes = slices.DeleteFunc(t.Indexes, func(ix *catalog.Index) bool {
		return !ix.IsPlain() && slices.Contains(ix.Reads(), position) || indexkey.Validate(t, ix) != nil
	})
	return c.PutTable(c.ctx, t)
}

// release turns a member into an ordinary table. An unfinished copy is emptied.
func (c *change) release(m member) error {
	if t := c.table(m); t.Following.Copying {
		if err := c.Truncate(t, false); err != nil {
			return err
		}
	}
	return c.edit(m, func(t *catalog.Table) { t.Following = catalog.Following{} })
}

// refresh gives sub a member for each table. Those that differ from their
// sources, or are stale, will be copied again.
func (c *change) refresh(sub subscription, tables []published, stale func(member) bool) (members []member, err error) {
	old := map[uint32]member{}
	for _, m := range sub.Members {
		i := slices.IndexFunc(tables, func(p published) bool { return p.OID == m.Source.OID })
		if i < 0 {
			i = slices.IndexFunc(tables, func(p published) bool {
				j := sub.memberFor(p.OID, p.Schema, p.Name)
				return j >= 0 && sub.Members[j].Local == m.Local
			})
		}
		if i >= 0 {
			old[tables[i].OID] = m
		} else if err := c.release(m); err != nil {
			return nil, err
		}
	}
	for _, p := range tables {
		m, known := old[p.OID]
		switch {
		case !known:
			m, err = c.join(sub.OID, p)
		case stale(m) || !m.Source.sameRows(p):
			m, err = c.renew(m, p)
		}
		if err != nil {
			return nil, err
		}
		if warning := p.orderWarning(); warning != nil {
			c.notice(warning)
		}
		if members = append(members, m); p.lacksIdentity {
			c.notice(sqlerr.New(sqlerr.Warning, "table %s has no replica identity, so UPDATE and DELETE fail on the source while it is published", p).
				WithHint("Give it a primary key, or REPLICA IDENTITY FULL."))
		}
	}
	return members, nil
}
