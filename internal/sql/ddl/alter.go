package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// action is one kind of subcommand of ALTER TABLE.
type action struct {
	pass int // as in PostgreSQL, drops come first and constraints last
	run  func(*runner, *catalog.Table, *pg.AlterTableCmd) error
}

var actions = map[pg.AlterTableType]action{
	pg.AlterTableType_AT_DropColumn:     {0, (*runner).dropColumn},
	pg.AlterTableType_AT_DropConstraint: {0, (*runner).dropConstraint},
	pg.AlterTableType_AT_DropNotNull:    {0, (*runner).dropNotNull},
	pg.AlterTableType_AT_DropExpression: {0, (*runner).dropExpression},
	pg.AlterTableType_AT_SetExpression:  {2, (*runner).setExpression},
	pg.AlterTableType_AT_AddColumn:      {1, (*runner).addColumn},
	pg.AlterTableType_AT_SetNotNull:     {2, (*runner).setNotNull},
	pg.AlterTableType_AT_ColumnDefault:  {2, (*runner).setDefault},
	pg.AlterTableType_AT_AddConstraint:  {2, (*runner).addConstraint},
}

func (r *runner) alterTable(n *pg.AlterTableStmt) error {
	rel, found, err := r.findAltered(n.Objtype, n.Relation, n.MissingOk)
	if !found {
		return err
	}
	commands := make([]*pg.AlterTableCmd, len(n.Cmds))
	for i, item := range n.Cmds {
		commands[i] = item.GetAlterTableCmd()
		if _, ok := actions[commands[i].Subtype]; !ok {
			return unsupported.AlterAction(n.Objtype, commands[i].Subtype)
		}
		if rel.Table.View != nil && commands[i].Subtype == pg.AlterTableType_AT_ColumnDefault {
			return sqlerr.Unsupported("a default on a view")
		}
	}
	if kindOf(rel) != pg.ObjectType_OBJECT_TABLE {
		return errNotA(pg.ObjectType_OBJECT_TABLE, rel)
	}
	slices.SortStableFunc(commands, func(a, b *pg.AlterTableCmd) int {
		return cmp.Compare(actions[a.Subtype].pass, actions[b.Subtype].pass)
	})
	for _, command := range commands {
		if err := actions[command.Subtype].run(r, r.catalog().TableByOID(rel.Table.OID), command); err != nil {
			return err
		}
	}
	return nil
}

// findAltered returns the subject of an ALTER. ALTER TABLE takes any relation.
func (r *runner) findAltered(kind pg.ObjectType, name *pg.RangeVar, missingOK bool) (rel relation, found bool, err error) {
	if !isRelationKind(kind) {
		return rel, false, sqlerr.Unsupported("ALTER %s", unsupported.ObjectKind(kind))
	}
	rel, err = r.find(name)
	switch {
	case missingOK && isMissing(err):
		return rel, false, r.skipIf(true, sqlerr.New(sqlerr.UndefinedTable, `relation "%s" does not exist`, name.Relname))
	case err == nil && kind != pg.ObjectType_OBJECT_TABLE && kind != kindOf(rel):
		err = errNotA(kind, rel)
	}
	return rel, err == nil, err
}

func (r *runner) addConstraint(old *catalog.Table, n *pg.AlterTableCmd) error {
	return r.addConstraints(old, tableConstraint(n.Def.GetConstraint()))
}

func (r *runner) addConstraints(old *catalog.Table, constraints ...constraint) error {
	t := old.Clone()
	if err := r.defineConstraints(t, constraints); err != nil {
		return unlocated(err)
	}
	return r.tighten(old, t)
}

func (r *runner) dropConstraint(old *catalog.Table, n *pg.AlterTableCmd) error {
	t := old.Clone()
	if i := checkPosition(t, n.Name); i >= 0 {
		t.Checks = slices.Delete(t.Checks, i, i+1)
	} else if i := keyPosition(t, n.Name); i >= 0 {
		t.Indexes = slices.Delete(t.Indexes, i, i+1)
	} else {
		return r.skipIf(n.MissingOk, sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" of relation "%s" does not exist`, n.Name, t.Name))
	}
	return r.replace(t) // a view's GROUP BY may rest on the primary key
}
