package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/foreignkey"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// editForeignKey returns a new copy of one of t's foreign keys, which has taken its place.
func editForeignKey(t *catalog.Table, position int) *catalog.ForeignKey {
	t.ForeignKeys[position] = new(*t.ForeignKeys[position])
	return t.ForeignKeys[position]
}

func errNoSuchConstraint(t *catalog.Table, name string) *sqlerr.Error {
	return sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" of relation "%s" does not exist`, name, t.Name)
}

// validateConstraint leaves the rows to validateForeignKeys. A CHECK is always valid.
func (r *runner) validateConstraint(old *catalog.Table, n *pg.AlterTableCmd) error {
	switch t, i := old.Clone(), foreignKeyPosition(old, n.Name); {
	case i >= 0:
		editForeignKey(t, i).NotValid = false
		return cmp.Or(r.lockIn(lock.RowShare, t.ForeignKeys[i].Parent), r.put(t))
	case keyPosition(t, n.Name) >= 0:
		return sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" of relation "%s" is not a foreign key or check constraint`, n.Name, t.Name)
	case checkPosition(t, n.Name) < 0:
		return errNoSuchConstraint(t, n.Name)
	default:
		return nil
	}
}

func (r *runner) alterConstraint(old *catalog.Table, n *pg.AlterTableCmd) error {
	t, wanted := old.Clone(), n.Def.GetConstraint()
	i := foreignKeyPosition(t, wanted.Conname)
	switch {
	case !hasConstraint(t, wanted.Conname):
		return errNoSuchConstraint(t, wanted.Conname)
	case i < 0:
		return sqlerr.New(sqlerr.WrongObjectType, `constraint "%s" of relation "%s" is not a foreign key constraint`, wanted.Conname, t.Name)
	}
	key := editForeignKey(t, i)
	key.Deferrable, key.Deferred = wanted.Deferrable, wanted.Initdeferred
	return r.put(t)
}

// validateForeignKeys ends an ALTER TABLE of old. It checks the rows against each foreign key
// that has become valid, and against those at either end of which a column has been written anew.
func (r *runner) validateForeignKeys(old *catalog.Table, commands []*pg.AlterTableCmd) error {
	isRewritten := func(t *catalog.Table, columns []int) bool {
		return t.OID == old.OID && slices.ContainsFunc(commands, func(n *pg.AlterTableCmd) bool {
			rewrites := n.Subtype == pg.AlterTableType_AT_AlterColumnType || n.Subtype == pg.AlterTableType_AT_SetExpression
			return rewrites && slices.ContainsFunc(columns, func(position int) bool { return t.Columns[position].Name == n.Name || t.Columns[position].Generated })
		})
	}
	for _, reference := range r.catalog().References() {
		wasValid := reference.From.OID != old.OID ||
			slices.ContainsFunc(old.ForeignKeys, func(key *catalog.ForeignKey) bool { return key.OID == reference.OID && !key.NotValid })
		rewritten := isRewritten(reference.From, reference.Columns) || isRewritten(reference.To, reference.ParentColumns)
		if rewritten {
			if err := cmp.Or(r.lock(reference.From.OID, reference.Parent), foreignkey.CheckTypes(reference, r.Bind.Registry)); err != nil {
				return err
			}
		}
		if reference.NotValid || wasValid && !rewritten {
			continue
		}
		if err := foreignkey.Validate(r.ctx, foreignkey.Context{Tx: r.Tx, Bind: r.Bind, Exec: r.execution(nil)}, reference); err != nil {
			return err
		}
	}
	return nil
}

// addForeignKeys adds the foreign keys that go with what is dropped. Those of the tables that stay are dependents,
// unless they lose a column of their own.
func (d *dropSet) addForeignKeys() error {
	for _, reference := range d.catalog().References() {
		from, to := reference.From, reference.To
		isLost := func(t *catalog.Table) func(int) bool {
			return func(position int) bool { return slices.Contains(d.columns[t.OID], position) }
		}
		index := to.IndexByOID(reference.Index)
		var on string
		switch lost := slices.IndexFunc(reference.ParentColumns, isLost(to)); {
		case d.dropped[from.OID], slices.ContainsFunc(reference.Columns, isLost(from)):
		case d.dropped[to.OID]:
			on = d.describe(relation{Table: to})
		case lost >= 0:
			on = d.describeColumn(to, reference.ParentColumns[lost])
		case slices.Contains(d.indexes, index.OID), slices.ContainsFunc(index.Include, isLost(to)):
			on = d.describe(relation{Table: to, Index: index})
		default:
			continue
		}
		if err := d.lockIn(lock.Redefine, from.OID, to.OID); err != nil {
			return err
		}
		if on != "" {
			d.dependents = append(d.dependents, dependency{"constraint " + reference.Name + " on " + d.describe(relation{Table: from}), on})
		}
		d.edits[from.OID] = append(d.edits[from.OID], func(t *catalog.Table) {
			t.ForeignKeys = slices.DeleteFunc(t.ForeignKeys, func(key *catalog.ForeignKey) bool { return key.OID == reference.OID })
		})
	}
	return nil
}

// dropIndex drops an index or its constraint, by that description, and the foreign keys that rest on it.
func (r *runner) dropIndex(rel relation, description string, behavior pg.DropBehavior) error {
	d := r.newDropSet()
	d.name(description, nil)
	d.indexes = append(d.indexes, rel.Index.OID)
	d.edits[rel.Table.OID] = append(d.edits[rel.Table.OID], func(t *catalog.Table) {
		t.Indexes = slices.DeleteFunc(t.Indexes, func(ix *catalog.Index) bool { return ix.OID == rel.Index.OID })
	})
	return d.finish(behavior)
}

// truncatedTables returns the tables that TRUNCATE names and, under CASCADE, those that refer to them.
func (r *runner) truncatedTables(n *pg.TruncateStmt) (tables []*catalog.Table, _ error) {
	isListed := func(oid types.OID) bool {
		return slices.ContainsFunc(tables, func(t *catalog.Table) bool { return t.OID == oid })
	}
	add := func(name *pg.RangeVar) error {
		t, err := r.findTable(name)
		if err == nil && !isListed(t.OID) {
			tables = append(tables, t)
		}
		return err
	}
	for _, name := range n.Relations {
		if err := add(name.GetRangeVar()); err != nil {
			return nil, err
		}
	}
	for i := 0; i < len(tables); i++ { //nolint:intrange // the list grows
		for _, reference := range r.catalog().References() {
			from := reference.From
			if reference.Parent != tables[i].OID || isListed(from.OID) {
				continue
			}
			if n.Behavior != pg.DropBehavior_DROP_CASCADE {
				return nil, sqlerr.New(sqlerr.FeatureNotSupported, "cannot truncate a table referenced in a foreign key constraint").
					WithDetail(`Table "%s" references "%s".`, from.Name, tables[i].Name).
					WithHint(`Truncate table "%s" at the same time, or use TRUNCATE ... CASCADE.`, from.Name)
			}
			if err := add(&pg.RangeVar{Schemaname: from.Schema, Relname: from.Name}); err != nil {
				return nil, err
			}
			r.Notice(sqlerr.New(sqlerr.SuccessfulCompletion, `truncate cascades to table "%s"`, from.Name))
		}
	}
	return tables, nil
}
