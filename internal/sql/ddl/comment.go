package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
)

// comment stores an empty text for NULL, which hides any comment that the object began with.
func (r *runner) comment(n *pg.CommentStmt) error {
	switch n.Objtype {
	case pg.ObjectType_OBJECT_SCHEMA, pg.ObjectType_OBJECT_EXTENSION:
		return r.commentInSchema(n)
	case pg.ObjectType_OBJECT_TYPE:
		old, err := r.userType(n.Object.GetTypeName())
		if err != nil {
			return err
		}
		u := *old
		u.SetComment(catalog.Comment{Target: catalog.Target{Class: pgcatalog.TypeCatalog, Object: u.OID}, Text: n.Comment})
		return r.Tx.PutUserType(&u)
	default:
		t, target, err := r.commentedPart(n)
		if err != nil {
			return err
		}
		t = t.Clone()
		t.SetComment(catalog.Comment{Target: target, Text: n.Comment})
		t.Comments = r.scope().CommentsOf(t)
		return r.put(t)
	}
}

func (r *runner) commentInSchema(n *pg.CommentStmt) error {
	name := n.Object.GetString_().Sval
	target, isExtension := catalog.Target{}, n.Objtype == pg.ObjectType_OBJECT_EXTENSION
	if isExtension {
		var ok bool
		if target, ok = pgcatalog.ExtensionTarget(name); !ok {
			return sqlerr.New(sqlerr.UndefinedObject, `extension "%s" does not exist`, name)
		}
		name = catalog.PublicSchema
	}
	schema, err := r.findSchema(name)
	if err != nil {
		return err
	}
	if !isExtension {
		target = catalog.Target{Class: pgcatalog.SchemaCatalog, Object: schema.OID}
	}
	schema.SetComment(catalog.Comment{Target: target, Text: n.Comment})
	return r.Tx.PutSchema(schema)
}

// commentedPart finds a relation, or a column or a constraint of one.
func (r *runner) commentedPart(n *pg.CommentStmt) (*catalog.Table, catalog.Target, error) {
	var none catalog.Target
	names, part := n.Object.GetList().GetItems(), ""
	switch isPart := n.Objtype == pg.ObjectType_OBJECT_COLUMN || n.Objtype == pg.ObjectType_OBJECT_TABCONSTRAINT; {
	case isPart && len(names) == 1:
		return nil, none, sqlerr.New(sqlerr.SyntaxError, "column name must be qualified")
	case isPart:
		names, part = names[:len(names)-1], parse.LastName(names)
	case !isRelationKind(n.Objtype):
		return nil, none, sqlerr.Unsupported("COMMENT ON %s", unsupported.ObjectKind(n.Objtype))
	}
	name, err := qualifiedName(names)
	if err != nil {
		return nil, none, err
	}
	rel, err := r.find(name)
	switch {
	case err != nil:
		return nil, none, err
	case part == "" && kindOf(rel) != n.Objtype:
		return nil, none, errNotA(n.Objtype, rel)
	case part == "":
		return rel.Table, catalog.Target{Class: pgcatalog.RelationCatalog, Object: rel.OID()}, nil
	case rel.Index != nil || rel.Table.Sequence != nil:
		return nil, none, sqlerr.New(sqlerr.WrongObjectType, `cannot set comment on relation "%s"`, rel.Name())
	case n.Objtype == pg.ObjectType_OBJECT_TABCONSTRAINT:
		target, ok := r.scope().ConstraintTarget(rel.Table, part)
		if !ok {
			return nil, none, sqlerr.New(sqlerr.UndefinedObject, `constraint "%s" for table "%s" does not exist`, part, rel.Name())
		}
		return rel.Table, target, nil
	case columnPosition(rel.Table, part) < 0:
		return nil, none, errNoSuchColumn(rel.Table, part)
	default:
		return rel.Table, catalog.Target{Class: pgcatalog.RelationCatalog, Object: rel.OID(), Column: columnPosition(rel.Table, part) + 1}, nil
	}
}
