package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/foreignkey"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

const maxKeyColumns = 32

// defineForeignKey adds a foreign key to t, without looking at its rows.
func (r *runner) defineForeignKey(t *catalog.Table, c constraint) (err error) {
	key := &catalog.ForeignKey{
		Name: c.Conname, OnUpdate: catalog.Action(c.FkUpdAction), OnDelete: catalog.Action(c.FkDelAction),
		MatchFull: c.FkMatchtype == "f", Deferrable: c.Deferrable, Deferred: c.Initdeferred,
		NotValid: c.SkipValidation && r.catalog().TableByOID(t.OID) != nil,
	}
	names := c.key
	if len(c.FkAttrs) > 0 {
		names = parse.Names(c.FkAttrs)
	}
	if hasConstraint(t, key.Name) {
		return errConstraintExists(t, key.Name)
	} else if key.Name == "" {
		key.Name = freeName(t.Name, names, "fkey", func(name string) bool { return r.constraintNameTaken(t, name) })
	}
	parent, err := r.findParent(t, c.Pktable)
	if err != nil {
		return err
	}
	if key.Columns, err = keyColumns(t, names); err != nil {
		return err
	}
	if key.DeleteSets, err = deleteSets(t, key, parse.Names(c.FkDelSetCols)); err != nil {
		return err
	}
	if err := resolveParentKey(key, parent, parse.Names(c.PkAttrs)); err != nil {
		return err
	}
	if err := checkGeneratedKey(t, key); err != nil {
		return err
	}
	if len(key.Columns) != len(key.ParentColumns) {
		return sqlerr.New(sqlerr.InvalidForeignKey, "number of referencing and referenced columns for foreign key disagree")
	}
	if err := foreignkey.CheckTypes(catalog.Reference{ForeignKey: key, From: t, To: parent}, r.Bind.Registry); err != nil {
		return err
	}
	key.OID, err = r.Tx.NewOID()
	t.ForeignKeys = append(t.ForeignKeys, key)
	return err
}

// findParent returns and locks the table that t is to refer to. That may be t, which may not be stored yet.
func (r *runner) findParent(t *catalog.Table, name *pg.RangeVar) (*catalog.Table, error) {
	scope := r.scope()
	scope.Catalog = scope.Catalog.WithTables(map[types.OID]*catalog.Table{t.OID: t})
	if catalog.IsTemporary(t.Schema) && !slices.Contains(scope.SearchPath, t.Schema) {
		scope.SearchPath = append([]string{t.Schema}, scope.SearchPath...)
	}
	rel, err := scope.Find(name.Schemaname, name.Relname)
	if err != nil {
		return nil, err
	}
	switch parent := rel.Table; {
	case rel.Index != nil:
		return nil, sqlerr.New(sqlerr.WrongObjectType, `"%s" is an index`, name.Relname)
	case pgcatalog.IsSystemSchema(parent.Schema):
		return nil, sqlerr.New(sqlerr.InsufficientPrivilege, `permission denied: "%s" is a system catalog`, name.Relname)
	case kindOf(rel) != pg.ObjectType_OBJECT_TABLE:
		return nil, sqlerr.New(sqlerr.WrongObjectType, `referenced relation "%s" is not a table`, name.Relname)
	case r.user().Privileges(parent)&catalog.References == 0:
		return nil, pgcatalog.ErrDenied(parent)
	case parent.Following.Subscription != 0:
		return nil, sqlerr.Unsupported("a foreign key that refers to a followed table").WithHint("Its rows change without any check.")
	default:
		return parent, cmp.Or(checkLifetimes(t, parent), r.lockIn(lock.ShareRowExclusive, parent.OID))
	}
}

// checkLifetimes refuses a parent whose rows could vanish before those that refer to them.
func checkLifetimes(t, parent *catalog.Table) error {
	switch {
	case catalog.IsTemporary(t.Schema) && parent.Schema != t.Schema:
		return sqlerr.New(sqlerr.InvalidTableDefinition, "constraints on temporary tables may reference only temporary tables")
	case catalog.IsTemporary(parent.Schema) && parent.Schema != t.Schema:
		return sqlerr.New(sqlerr.InvalidTableDefinition, "constraints on permanent tables may reference only permanent tables")
	case parent.OnCommit == catalog.DeleteRows && t.OnCommit == catalog.PreserveRows:
		return sqlerr.New(sqlerr.FeatureNotSupported, "unsupported ON COMMIT and foreign key combination").
			WithDetail(`Table "%s" references "%s", but they do not have the same ON COMMIT setting.`, t.Name, parent.Name)
	default:
		return nil
	}
}

func keyColumns(t *catalog.Table, names []string) (positions []int, _ error) {
	for _, name := range names {
		switch position := columnPosition(t, name); {
		case slices.Contains(bind.SystemColumns, name):
			return nil, sqlerr.New(sqlerr.FeatureNotSupported, "system columns cannot be used in foreign keys")
		case position < 0:
			return nil, sqlerr.New(sqlerr.UndefinedColumn, `column "%s" referenced in foreign key constraint does not exist`, name)
		case len(positions) == maxKeyColumns:
			return nil, sqlerr.New(sqlerr.TooManyColumns, "cannot have more than %d keys in a foreign key", maxKeyColumns)
		default:
			positions = append(positions, position)
		}
	}
	return positions, nil
}

func deleteSets(t *catalog.Table, key *catalog.ForeignKey, names []string) (sets []int, _ error) {
	positions, err := keyColumns(t, names)
	for i, position := range positions {
		if !slices.Contains(key.Columns, position) {
			return nil, sqlerr.New(sqlerr.InvalidColumnReference, `column "%s" referenced in ON DELETE SET action must be part of foreign key`, names[i])
		}
		if !slices.Contains(sets, position) {
			sets = append(sets, position)
		}
	}
	return sets, err
}

// resolveParentKey finds the unique index on the named columns, or the primary key if there are none.
func resolveParentKey(key *catalog.ForeignKey, parent *catalog.Table, names []string) (err error) {
	if key.ParentColumns, err = keyColumns(parent, names); err != nil {
		return err
	}
	sorted := slices.Sorted(slices.Values(key.ParentColumns))
	if len(slices.Compact(slices.Clone(sorted))) < len(sorted) {
		return sqlerr.New(sqlerr.InvalidForeignKey, "foreign key referenced-columns list must not contain duplicates")
	}
	for _, ix := range parent.Indexes {
		if len(names) == 0 && ix.Primary {
			key.ParentColumns = ix.Columns
		} else if !ix.Unique || ix.Predicate != "" || !slices.Equal(sorted, slices.Sorted(slices.Values(ix.Columns))) {
			continue
		}
		key.Parent, key.Index = parent.OID, ix.OID
		return nil
	}
	if len(names) == 0 {
		return sqlerr.New(sqlerr.UndefinedObject, `there is no primary key for referenced table "%s"`, parent.Name)
	}
	return sqlerr.New(sqlerr.InvalidForeignKey, `there is no unique constraint matching given keys for referenced table "%s"`, parent.Name)
}

// checkGeneratedKey refuses an action that would assign to a generated column.
func checkGeneratedKey(t *catalog.Table, key *catalog.ForeignKey) error {
	const message = "invalid %s action for foreign key constraint containing generated column"
	switch {
	case !slices.ContainsFunc(key.Columns, func(position int) bool { return t.Columns[position].Generated }):
		return nil
	case key.OnUpdate != catalog.NoAction && key.OnUpdate != catalog.Restrict:
		return sqlerr.New(sqlerr.SyntaxError, message, "ON UPDATE")
	case key.OnDelete == catalog.SetNull || key.OnDelete == catalog.SetDefault:
		return sqlerr.New(sqlerr.SyntaxError, message, "ON DELETE")
	default:
		return nil
	}
}

// addDeferral applies a clause such as INITIALLY DEFERRED to the foreign key that it follows.
// It reports false if it follows none.
func (c *columnClauses) addDeferral(n *pg.Constraint) (applied bool, _ error) {
	isDeferrability := n.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRABLE || n.Contype == pg.ConstrType_CONSTR_ATTR_NOT_DEFERRABLE
	isTiming := n.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRED || n.Contype == pg.ConstrType_CONSTR_ATTR_IMMEDIATE
	if !isDeferrability && !isTiming {
		c.deferral = deferral{followsKey: n.Contype == pg.ConstrType_CONSTR_FOREIGN}
	}
	d := &c.deferral
	switch {
	case !d.followsKey || !isDeferrability && !isTiming:
		return false, nil
	case isDeferrability && d.hasDeferrability:
		return true, sqlerr.New(sqlerr.SyntaxError, "multiple DEFERRABLE/NOT DEFERRABLE clauses not allowed")
	case isTiming && d.hasTiming:
		return true, sqlerr.New(sqlerr.SyntaxError, "multiple INITIALLY IMMEDIATE/DEFERRED clauses not allowed")
	}
	last := &c.constraints[len(c.constraints)-1]
	last.Constraint = proto.CloneOf(last.Constraint) // sessions share the tree
	if isTiming {
		d.hasTiming, last.Initdeferred = true, n.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRED
		last.Deferrable = last.Deferrable || last.Initdeferred && !d.hasDeferrability
	} else {
		d.hasDeferrability, last.Deferrable = true, n.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRABLE
	}
	if last.Initdeferred && !last.Deferrable {
		return true, sqlerr.New(sqlerr.SyntaxError, "constraint declared INITIALLY DEFERRED must be DEFERRABLE")
	}
	return true, nil
}

// deferral is what has been read of a column's last constraint.
type deferral struct{ followsKey, hasDeferrability, hasTiming bool }

// foreignKeyPosition returns where t.ForeignKeys has the named constraint, or -1.
func foreignKeyPosition(t *catalog.Table, name string) int {
	return slices.IndexFunc(t.ForeignKeys, func(key *catalog.ForeignKey) bool { return key.Name == name })
}
