package follow

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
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

func (c *change) table(oid types.OID) *catalog.Table { return c.Catalog().TableByOID(oid) }

func (c *change) names() bind.Context {
	return bind.Context{Catalog: c.Catalog(), System: pgcatalog.System{}, Registry: c.registry, SearchPath: []string{catalog.PublicSchema}, Env: types.DefaultEnv()}
}

// run runs DDL that is made of quoted names.
func (c *change) run(sql string) error {
	statements, err := parse.Parse(sql)
	if err != nil {
		return err
	}
	if _, err = ddl.Run(c.ctx, statements[0], ddl.Context{Tx: c.Tx, Snapshot: c.snapshot, Bind: c.names(), Notice: c.notice}); err != nil {
		bare := *sqlerr.From(err)
		bare.Position = 0 // it is not in the client's statement
		return &bare
	}
	return nil
}

func (c *change) quotedName(local types.OID) string {
	t := c.table(local)
	return types.QuoteName(t.Schema, t.Name)
}

func (c *change) edit(local types.OID, edit func(*catalog.Table)) error {
	t := c.table(local).Clone()
	edit(t)
	return c.PutTable(c.ctx, t)
}

func positionOf(t *catalog.Table, name string) int {
	return slices.IndexFunc(t.Columns, func(c catalog.Column) bool { return !c.Dropped && c.Name == name })
}

func livePositions(t *catalog.Table) (positions []int) {
	for i, c := range t.Columns {
		if !c.Dropped {
			positions = append(positions, i)
		}
	}
	return positions
}

// join makes a member for p from the local table of the same name, which it creates if need
// be. The table stays empty. It takes indexes and views until the first copy replaces it.
func (c *change) join(subscription types.OID, p published) (m member, err error) {
	if err = c.ensureSchema(p.Schema); err == nil && c.Catalog().Table(p.Schema, p.Name) == nil {
		err = c.run(fmt.Sprintf("CREATE TABLE %s ()", p))
	}
	if err != nil {
		return m, err
	}
	t := c.Catalog().Table(p.Schema, p.Name)
	if err := c.checkUsable(t, p); err != nil {
		return m, err
	}
	if err := c.Truncate(t); err != nil { // so that a concurrent write fails the commit
		return m, err
	}
	m = member{Local: t.OID, Source: p}
	m.Source.Columns = slices.Clone(p.Columns)
	if err := c.addColumns(t.OID, filter(p.Columns, func(from column) bool { return positionOf(t, from.Name) < 0 }), nil); err != nil {
		return m, err
	}
	err = c.edit(t.OID, func(t *catalog.Table) {
		t.Following = catalog.Following{Subscription: subscription, Copying: true}
		c.omitUncomputable(t, m.Source)
	})
	return m, cmp.Or(err, c.addKey(m))
}

func (c *change) checkUsable(t *catalog.Table, p published) error {
	switch {
	case t.View != nil:
		return sqlerr.New(sqlerr.WrongObjectType, "%s is a view here", p)
	case t.Sequence != nil:
		return sqlerr.New(sqlerr.WrongObjectType, "%s is a sequence here", p)
	case t.Following.Subscription != 0:
		return sqlerr.New(sqlerr.ObjectInUse, "table %s already follows another", p)
	case c.Catalog().HasForeignKeys(t):
		return sqlerr.Unsupported("a foreign key of or to followed table %s", p)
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

// addColumns gives the present rows the missing values, which are by name and in text form.
func (c *change) addColumns(local types.OID, added []column, missing map[string]string) error {
	columns := make([]catalog.Column, len(added))
	for i, from := range added {
		own, err := c.localColumn(from)
		if text, ok := missing[from.Name]; ok && err == nil {
			own.Missing, err = own.Type.Parse(text, types.DefaultEnv())
		}
		if columns[i] = own; err != nil {
			return err
		}
	}
	return c.edit(local, func(t *catalog.Table) { t.Columns = append(t.Columns, columns...) })
}

// renameColumns renames by ALTER TABLE, which rewrites views and indexes. A column keeps its
// name if the new one was that of a dropped column, whose views then come to read it.
func (c *change) renameColumns(local types.OID, was, now published) error {
	renamed := map[string]string{}
	for _, column := range now.Columns {
		if old := predecessor(was, now, column); old != nil && old.Name != column.Name {
			renamed[old.Name] = column.Name
		}
	}
	for count := 0; count != len(renamed); {
		count = len(renamed)
		maps.DeleteFunc(renamed, func(_, name string) bool { return positionOf(c.table(local), name) >= 0 && renamed[name] == "" })
	}
	var away, back []string // two steps, since columns can trade names
	for old, name := range renamed {
		interim := fmt.Sprint("pgmosaic_renamed_", len(away))
		away, back = append(away, types.QuoteName(old)+" TO "+interim), append(back, interim+" TO "+types.QuoteName(name))
	}
	for _, step := range slices.Concat(away, back) {
		if err := c.run("ALTER TABLE " + c.quotedName(local) + " RENAME COLUMN " + step); err != nil {
			return err
		}
	}
	return nil
}

// localKey returns the source's key, unless the copy lacks a column of it.
func (p published) localKey() []string {
	if slices.ContainsFunc(p.Key, func(name string) bool { return columnNamed(p.kept(), name) == nil }) {
		return nil
	}
	return p.Key
}

// addKey indexes the source's key, unless the table has such an index.
func (c *change) addKey(m member) error {
	t, key, unique := c.table(m.Local), m.Source.localKey(), !m.Source.merges()
	serves := func(ix *catalog.Index) bool {
		return ix.Primary || !unique && ix.Method == catalog.Btree && ix.IsPlain() &&
			slices.EqualFunc(ix.Columns, key, func(position int, name string) bool { return position == positionOf(t, name) })
	}
	switch {
	case len(key) == 0 || slices.ContainsFunc(t.Indexes, serves):
		return nil
	case unique:
		return c.run("ALTER TABLE " + c.quotedName(m.Local) + " ADD PRIMARY KEY (" + types.QuoteNames(key) + ")")
	default:
		return c.run("CREATE INDEX ON " + c.quotedName(m.Local) + " USING btree (" + types.QuoteNames(key) + ")")
	}
}

// release turns a member into an ordinary table. An unfinished copy is dropped.
func (c *change) release(m member) error {
	if t := c.table(m.Local); t.Following.Copying { // format 1 copied in place
		if err := c.Truncate(t); err != nil {
			return err
		}
	}
	return cmp.Or(c.dropNext(m), c.edit(m.Local, func(t *catalog.Table) { t.Following = catalog.Following{} }))
}

// refresh gives sub a member for each table. The worker finds out how those that stay have changed.
func (c *change) refresh(sub subscription, tables []published) (members []member, err error) {
	staying, leaving := map[uint32]member{}, sub.Members
	for _, matches := range []func(was, now published) bool{
		func(was, now published) bool { return was.String() == now.String() },
		func(was, now published) bool { return was.OID == now.OID },
	} {
		leaving = filter(leaving, func(m member) bool {
			p := find(tables, func(p published) bool { return staying[p.OID].Local == 0 && matches(m.Source, p) })
			if p != nil {
				staying[p.OID] = m
			}
			return p == nil
		})
	}
	for _, m := range leaving {
		if err := c.release(m); err != nil {
			return nil, err
		}
	}
	for _, p := range tables {
		m, stays := staying[p.OID]
		if stays {
			m = m.accepting(p)
		} else if m, err = c.join(sub.OID, p); err != nil {
			return nil, err
		}
		for i, from := range p.Columns {
			if known := columnNamed(m.Source.Columns, from.Name); known != nil && from.Computed {
				p.Columns[i].Omitted = known.Omitted
			}
		}
		for _, warning := range p.warnings() {
			c.notice(warning)
		}
		members = append(members, m)
	}
	return members, nil
}

// accepting returns m with p's name and publications, and expecting no kind of change that p does not publish.
func (m member) accepting(p published) member {
	m.Source.Schema, m.Source.Name = p.Schema, p.Name
	if m.isFollowed() && compare(m.Source, p).isHarmless() {
		m.Source = p.succeeding(m.Source)
	} else if len(m.Source.Parts) > 0 && !slices.Equal(m.Source.actions(), p.actions()) {
		m.Source.Parts = slices.Clone(m.Source.Parts)
		m.Source.Parts[0].Routes = nil // which no description matches, so that it is copied again
	}
	return m
}
