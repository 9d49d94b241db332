package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

func (r *runner) drop(n *pg.DropStmt) error {
	switch {
	case n.Concurrent && r.InTransaction:
		return r.refuseInTransaction("DROP INDEX CONCURRENTLY")
	case n.Concurrent && len(n.Objects) > 1:
		return sqlerr.New(sqlerr.FeatureNotSupported, "DROP INDEX CONCURRENTLY does not support dropping multiple objects")
	case n.Concurrent && n.Behavior == pg.DropBehavior_DROP_CASCADE:
		return sqlerr.New(sqlerr.FeatureNotSupported, "DROP INDEX CONCURRENTLY does not support CASCADE")
	case n.RemoveType == pg.ObjectType_OBJECT_SCHEMA:
		return r.dropSchemas(n)
	case n.RemoveType == pg.ObjectType_OBJECT_TYPE:
		return r.dropTypes(n)
	case !isRelationKind(n.RemoveType):
		return sqlerr.Unsupported("DROP %s", unsupported.ObjectKind(n.RemoveType))
	}
	targets, err := r.dropTargets(n)
	if err != nil {
		return err
	}
	if n.RemoveType == pg.ObjectType_OBJECT_INDEX {
		return r.dropIndexes(targets, n.Behavior)
	}
	var doomed objects
	for _, rel := range targets {
		doomed.relations = append(doomed.relations, rel.Table)
	}
	return r.dropObjects(doomed, n.Behavior)
}

// dropTargets returns those of the named relations that exist, once each.
func (r *runner) dropTargets(n *pg.DropStmt) (targets []relation, err error) {
	for _, object := range n.Objects {
		name, err := qualifiedName(object.GetList().Items)
		if err != nil {
			return nil, err
		}
		rel, err := r.find(name)
		switch {
		case isMissing(err):
			err = r.skipIf(n.MissingOk, errNothingToDrop(n.RemoveType, name.Relname, err))
		case err != nil:
		case kindOf(rel) != n.RemoveType:
			err = errNotA(n.RemoveType, rel).WithHint("Use DROP %s to remove %s.", unsupported.ObjectKind(kindOf(rel)), withArticle(kindOf(rel)))
		case !slices.Contains(targets, rel):
			targets = append(targets, rel)
		}
		if err != nil {
			return nil, err
		}
	}
	return targets, nil
}

func errNothingToDrop(kind pg.ObjectType, name string, cause error) *sqlerr.Error {
	if sqlerr.Is(cause, sqlerr.InvalidSchemaName) {
		return sqlerr.From(cause)
	}
	code := sqlerr.UndefinedTable
	if kind == pg.ObjectType_OBJECT_INDEX {
		code = sqlerr.UndefinedObject
	}
	return sqlerr.New(code, `%s "%s" does not exist`, noun(kind), name)
}

func (r *runner) dropIndexes(targets []relation, behavior pg.DropBehavior) error {
	for _, rel := range targets {
		if rel.Index.Constraint {
			owner := "constraint " + rel.Name() + " on " + r.describe(relation{Table: rel.Table})
			return sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because %s requires it", r.describe(rel), owner).
				WithHint("You can drop %s instead.", owner)
		}
		if err := r.dropIndex(rel, r.describe(rel), behavior); err != nil {
			return err
		}
	}
	return nil
}

func (r *runner) dropSchemas(n *pg.DropStmt) error {
	var doomed objects
	for _, name := range parse.Names(n.Objects) {
		_, err := r.findSchema(name)
		switch {
		case pgcatalog.IsSystemSchema(name):
			err = sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop schema %s because it is required by the database system", name)
		case isMissing(err):
			err = r.skipIf(n.MissingOk, pgcatalog.NoSuchSchema(name))
		case !slices.Contains(doomed.schemas, name):
			doomed.schemas = append(doomed.schemas, name)
		}
		if err != nil {
			return err
		}
	}
	return r.dropObjects(doomed, n.Behavior)
}

// objects is what a statement drops, before their dependents are known.
type objects struct {
	relations []*catalog.Table
	types     []*catalog.UserType
	schemas   []string
}

func (r *runner) dropObjects(doomed objects, behavior pg.DropBehavior) error {
	d := r.newDropSet()
	for _, t := range doomed.relations {
		d.name(r.describe(relation{Table: t}), t)
	}
	for _, u := range doomed.types {
		d.name(r.describeType(u.Type()), nil)
		d.dropped[u.OID] = true
	}
	for _, t := range doomed.relations {
		d.addDependentViews(t)
	}
	doomed.types = append(doomed.types, d.addSchemas(doomed.schemas)...)
	for _, u := range doomed.types {
		if err := d.addUsersOf(u); err != nil {
			return err
		}
	}
	err := d.finish(behavior)
	for i := 0; i < len(doomed.schemas) && err == nil; i++ {
		err = r.Tx.DropSchema(doomed.schemas[i])
	}
	return err
}

// addSchemas adds schemas and what is in them. It returns the types, whose users remain to be added.
func (d *dropSet) addSchemas(schemas []string) (added []*catalog.UserType) {
	for _, name := range schemas {
		d.name("schema "+name, nil)
	}
	for _, t := range d.catalog().Relations() {
		if slices.Contains(schemas, t.Schema) && (t.Sequence == nil || t.Sequence.OwnedBy.Table == 0) {
			d.addDependent(t, "schema "+t.Schema)
		}
	}
	for _, u := range d.catalog().UserTypes() {
		if slices.Contains(schemas, u.Schema) && !d.dropped[u.OID] {
			d.dependents = append(d.dependents, dependency{d.describeType(u.Type()), "schema " + u.Schema})
			d.dropped[u.OID], added = true, append(added, u)
		}
	}
	return added
}
