package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// action is one kind of subcommand of ALTER TABLE.
type action struct {
	pass int
	run  func(*runner, *catalog.Table, *pg.AlterTableCmd) error
}

// As in PostgreSQL, subcommands run in these passes.
const (
	dropPass = iota
	retypePass
	addColumnPass
	constrainPass
	lastPass
)

var actions = map[pg.AlterTableType]action{
	pg.AlterTableType_AT_DropColumn:         {dropPass, (*runner).dropColumn},
	pg.AlterTableType_AT_DropConstraint:     {dropPass, (*runner).dropConstraint},
	pg.AlterTableType_AT_DropNotNull:        {dropPass, (*runner).dropNotNull},
	pg.AlterTableType_AT_DropExpression:     {dropPass, (*runner).dropExpression},
	pg.AlterTableType_AT_DropIdentity:       {dropPass, (*runner).dropIdentity},
	pg.AlterTableType_AT_AlterColumnType:    {retypePass, (*runner).alterColumnType},
	pg.AlterTableType_AT_AddColumn:          {addColumnPass, (*runner).addColumn},
	pg.AlterTableType_AT_SetExpression:      {constrainPass, (*runner).setExpression},
	pg.AlterTableType_AT_SetNotNull:         {constrainPass, (*runner).setNotNull},
	pg.AlterTableType_AT_ColumnDefault:      {constrainPass, (*runner).setDefault},
	pg.AlterTableType_AT_AddConstraint:      {constrainPass, (*runner).addConstraint},
	pg.AlterTableType_AT_AlterConstraint:    {lastPass, (*runner).alterConstraint},
	pg.AlterTableType_AT_ValidateConstraint: {lastPass, (*runner).validateConstraint},
	pg.AlterTableType_AT_AddIdentity:        {lastPass, (*runner).addIdentity},
	pg.AlterTableType_AT_SetIdentity:        {lastPass, (*runner).setIdentity},
	pg.AlterTableType_AT_ChangeOwner:        {lastPass, (*runner).changeOwner},
	pg.AlterTableType_AT_SetRelOptions:      {lastPass, (*runner).setViewOptions},
	pg.AlterTableType_AT_ResetRelOptions:    {lastPass, (*runner).setViewOptions},
}

func passOf(n *pg.AlterTableCmd) int {
	if n.Subtype == pg.AlterTableType_AT_ColumnDefault && n.Def == nil {
		return dropPass
	}
	if n.Def.GetConstraint().GetContype() == pg.ConstrType_CONSTR_FOREIGN {
		return lastPass // it may refer to a new key
	}
	return actions[n.Subtype].pass
}

// checkAction refuses a subcommand that a kind of relation does not take.
func checkAction(written pg.ObjectType, rel relation, subtype pg.AlterTableType) error {
	_, known := actions[subtype]
	isOption := subtype == pg.AlterTableType_AT_SetRelOptions || subtype == pg.AlterTableType_AT_ResetRelOptions
	switch kind := kindOf(rel); {
	case !known || isOption && kind != pg.ObjectType_OBJECT_VIEW:
		return unsupported.AlterAction(written, subtype)
	case kind == pg.ObjectType_OBJECT_VIEW && subtype == pg.AlterTableType_AT_ColumnDefault:
		return sqlerr.Unsupported("a default on a view")
	case kind != pg.ObjectType_OBJECT_TABLE && !isOption && subtype != pg.AlterTableType_AT_ChangeOwner:
		return errNotA(pg.ObjectType_OBJECT_TABLE, rel)
	default:
		return nil
	}
}

func (r *runner) alterTable(n *pg.AlterTableStmt) error {
	rel, found, err := r.findAltered(n.Objtype, n.Relation, n.MissingOk)
	if !found {
		return err
	}
	commands := make([]*pg.AlterTableCmd, len(n.Cmds))
	for i, item := range n.Cmds {
		commands[i] = item.GetAlterTableCmd()
		if err := checkAction(n.Objtype, rel, commands[i].Subtype); err != nil {
			return err
		}
	}
	if rel.Index != nil {
		r.Notice(sqlerr.New(sqlerr.Warning, `cannot change owner of index "%s"`, rel.Name()).WithHint("Change the ownership of the index's table instead."))
		return nil
	}
	if err := checkDroppedAreUnread(commands); err != nil {
		return err
	}
	slices.SortStableFunc(commands, func(a, b *pg.AlterTableCmd) int { return cmp.Compare(passOf(a), passOf(b)) })
	for _, command := range commands {
		if err := actions[command.Subtype].run(r, r.catalog().TableByOID(rel.Table.OID), command); err != nil {
			return err
		}
	}
	return r.validateForeignKeys(rel.Table, commands)
}

// checkDroppedAreUnread refuses a USING that reads a column which is gone by its turn.
func checkDroppedAreUnread(commands []*pg.AlterTableCmd) error {
	var read []string
	for _, n := range commands {
		if using := n.Def.GetColumnDef().GetRawDefault(); n.Subtype == pg.AlterTableType_AT_AlterColumnType && using != nil {
			read = append(read, sqltree.ColumnNames(using)...)
		}
	}
	for _, n := range commands {
		if n.Subtype == pg.AlterTableType_AT_DropColumn && slices.Contains(read, n.Name) {
			return sqlerr.Unsupported("USING a column that the same ALTER TABLE drops").WithHint("Drop the column in a later statement.")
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
		return r.dropIndex(relation{Table: old, Index: old.Indexes[i]}, "constraint "+n.Name+" on "+r.describe(relation{Table: old}), n.Behavior)
	} else if i := foreignKeyPosition(t, n.Name); i >= 0 {
		if err := r.lock(t.ForeignKeys[i].Parent); err != nil {
			return err
		}
		t.ForeignKeys = slices.Delete(t.ForeignKeys, i, i+1)
	} else {
		return r.skipIf(n.MissingOk, errNoSuchConstraint(t, n.Name))
	}
	return r.put(t)
}
