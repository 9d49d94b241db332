package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// renamedKind returns the kind of object that follows ALTER.
func renamedKind(n *pg.RenameStmt) pg.ObjectType {
	switch n.RenameType {
	case pg.ObjectType_OBJECT_COLUMN:
		return n.RelationType
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		return pg.ObjectType_OBJECT_TABLE
	default:
		return n.RenameType
	}
}

func (r *runner) rename(n *pg.RenameStmt) error {
	if n.RenameType == pg.ObjectType_OBJECT_TYPE {
		return r.moveType(n.Object, "", n.Newname)
	}
	kind := renamedKind(n)
	if kind == pg.ObjectType_OBJECT_INDEX {
		kind = pg.ObjectType_OBJECT_TABLE // PostgreSQL lets either rename the other
	}
	rel, found, err := r.findAltered(kind, n.Relation, n.MissingOk)
	if !found {
		return err
	}
	t := rel.Table.Clone()
	switch {
	case (rel.Index != nil || t.Sequence != nil) && n.Subname != "":
		return errNotA(pg.ObjectType_OBJECT_TABLE, rel)
	case n.RenameType == pg.ObjectType_OBJECT_COLUMN:
		err = r.renameColumn(t, n.Subname, n.Newname)
	case n.RenameType == pg.ObjectType_OBJECT_TABCONSTRAINT:
		err = r.renameConstraint(t, n.Subname, n.Newname)
	case rel.Index != nil:
		err = r.renameIndex(t, slices.Index(t.Indexes, rel.Index), n.Newname)
	case r.hasRelation(t.Schema, n.Newname):
		err = errRelationExists(n.Newname)
	default:
		t.Name, err = n.Newname, r.checkRowTypeFree(t.Schema, n.Newname)
	}
	if err != nil {
		return err
	}
	if t.Sequence != nil {
		return r.moveSequence(rel.Table, t)
	}
	return r.replace(t)
}

func (r *runner) renameColumn(t *catalog.Table, from, to string) error {
	position := columnPosition(t, from)
	if position < 0 {
		return sqlerr.New(sqlerr.UndefinedColumn, `column "%s" does not exist`, from)
	}
	if columnPosition(t, to) >= 0 {
		return errColumnExists(t, to)
	}
	t.Columns[position].Name = to
	renamed, texts := r.textsOf(t)
	if t.View != nil {
		texts = nil
	}
	for _, stored := range texts {
		tree, err := parseStored(t, *stored.text)
		if err != nil {
			return err
		}
		for ref := range sqltree.All[*pg.ColumnRef](tree) {
			if parse.LastName(ref.Fields) == from {
				ref.Fields = nameNodes(to)
			}
		}
		if *stored.text, err = sqltree.Deparse(tree); err != nil {
			return err
		}
	}
	*t = *renamed
	return checkColumnName(t, to)
}

func (r *runner) renameConstraint(t *catalog.Table, from, to string) error {
	if i := keyPosition(t, from); i >= 0 {
		return r.renameIndex(t, i, to)
	}
	if !hasConstraint(t, from) {
		return sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" for table "%s" does not exist`, from, t.Name)
	}
	if hasConstraint(t, to) {
		return errConstraintExists(t, to)
	}
	if i := foreignKeyPosition(t, from); i >= 0 {
		editForeignKey(t, i).Name = to
		return nil
	}
	t.Checks[checkPosition(t, from)].Name = to
	sortChecks(t)
	return nil
}

func (r *runner) renameIndex(t *catalog.Table, position int, to string) error {
	ix := *t.Indexes[position]
	if r.hasRelation(t.Schema, to) {
		return errRelationExists(to)
	}
	if ix.Constraint && hasConstraint(t, to) {
		return errConstraintExists(t, to)
	}
	ix.Name, t.Indexes[position] = to, &ix
	return nil
}

func (r *runner) setSchema(n *pg.AlterObjectSchemaStmt) error {
	if n.ObjectType == pg.ObjectType_OBJECT_TYPE {
		return r.moveType(n.Object, n.Newschema, "")
	}
	rel, found, err := r.findAltered(n.ObjectType, n.Relation, n.MissingOk)
	if !found {
		return err
	}
	if rel.Index != nil {
		return sqlerr.New(sqlerr.WrongObjectType, `cannot change schema of index "%s"`, rel.Name()).
			WithHint("Change the schema of the table instead.")
	}
	if pgcatalog.IsSystemSchema(n.Newschema) {
		return sqlerr.Unsupported(`moving a relation to schema "%s"`, n.Newschema)
	}
	if q := rel.Table.Sequence; q != nil && q.OwnedBy.Table != 0 {
		return sqlerr.New(sqlerr.FeatureNotSupported, "cannot move an owned sequence into another schema").WithDetail("%s", r.linkDetail(rel.Table))
	}
	err = r.moveRelation(rel.Table, n.Newschema)
	for _, sequence := range r.catalog().SequencesOf(rel.Table.OID) {
		if err == nil {
			err = r.moveRelation(sequence, n.Newschema)
		}
	}
	return err
}

func (r *runner) moveRelation(old *catalog.Table, schema string) (err error) {
	rel, t := relation{Table: old}, old.Clone()
	t.Schema, err = r.destinationSchema(old.Schema, schema, t.Name)
	if err != nil || t.Schema == rel.Table.Schema {
		return err
	}
	if err := r.checkRowTypeFree(t.Schema, t.Name); err != nil {
		return err
	}
	for _, moved := range append([]relation{rel}, indexesOf(t)...) {
		if r.hasRelation(t.Schema, moved.Name()) {
			return sqlerr.New(sqlerr.DuplicateTable, `relation "%s" already exists in schema "%s"`, moved.Name(), t.Schema)
		}
	}
	if t.Sequence != nil {
		return r.moveSequence(old, t)
	}
	return r.replace(t)
}
