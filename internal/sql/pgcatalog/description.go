package pgcatalog

import (
	"slices"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// The OIDs of the system catalogs that list what can have a comment.
const (
	TypeCatalog       oid = 1247
	RelationCatalog   oid = 1259
	ConstraintCatalog oid = 2606
	SchemaCatalog     oid = 2615
)

// ExtensionTarget identifies an extension for a comment, which the schema public keeps.
func ExtensionTarget(name string) (catalog.Target, bool) {
	i := slices.IndexFunc(extensions, func(e Extension) bool { return e.Name == name })
	return catalog.Target{Class: extensionCatalog, Object: firstExtensionOID + oid(i)}, i >= 0
}

// ConstraintTarget identifies a constraint of t for a comment.
func (s Scope) ConstraintTarget(t *catalog.Table, name string) (catalog.Target, bool) {
	for _, con := range s.constraints() {
		if con.table.OID == t.OID && con.Name == name {
			return catalog.Target{Class: ConstraintCatalog, Object: con.OID}, true
		}
	}
	return catalog.Target{}, false
}

// CommentsOf returns t's comments, without those on parts that have been dropped.
func (s Scope) CommentsOf(t *catalog.Table) []catalog.Comment {
	return slices.DeleteFunc(slices.Clone(t.Comments), func(c catalog.Comment) bool {
		switch {
		case c.Text == "":
			return true
		case c.Class == ConstraintCatalog:
			return !slices.ContainsFunc(s.constraints(), func(con constraint) bool { return con.OID == c.Object })
		case c.Object != t.OID:
			return t.IndexByOID(c.Object) == nil
		default:
			return c.Column > 0 && t.Columns[c.Column-1].Dropped
		}
	})
}

// comments returns those that users have made, and the initial ones that they have not replaced.
func (s Scope) comments() []catalog.Comment {
	var all catalog.Properties
	if s.Catalog.HasSchema(catalog.PublicSchema) {
		all.SetComment(catalog.Comment{Target: catalog.Target{Class: SchemaCatalog, Object: catalog.PublicOID}, Text: "standard public schema"})
	}
	for _, e := range extensions {
		target, _ := ExtensionTarget(e.Name)
		all.SetComment(catalog.Comment{Target: target, Text: e.comment})
	}
	for _, schema := range s.Catalog.Schemas() {
		for _, c := range schema.Comments {
			all.SetComment(c)
		}
	}
	for _, u := range s.Catalog.UserTypes() {
		all.Comments = append(all.Comments, u.Comments...)
	}
	for _, t := range s.Catalog.Relations() {
		all.Comments = append(all.Comments, s.CommentsOf(t)...)
	}
	return slices.DeleteFunc(all.Comments, func(c catalog.Comment) bool { return c.Text == "" })
}

type pgDescription struct {
	Objoid, Classoid oid
	Objsubid         int32
	Description      string
}

func descriptionRows(c Context) (rows []pgDescription) {
	extensionOIDs := c.resolver().extensionOIDs()
	for _, comment := range c.scope().comments() {
		if comment.Class == extensionCatalog {
			comment.Object = extensionOIDs[extensions[comment.Object-firstExtensionOID].Name]
		}
		rows = append(rows, pgDescription{comment.Object, comment.Class, int32(comment.Column), comment.Text})
	}
	return rows
}

func (r registrar) addDescriptions() {
	add := func(name string, args signature, matches func(catalog.Comment, []types.Value) bool) {
		f := function(name, args, types.Text, nil)
		f.Scalar = func(c *funcs.Call, args []types.Value) (types.Value, error) {
			for _, comment := range commentsByObject(c)[oid(args[0].Int())] {
				if matches(comment, args) {
					return types.NewText(comment.Text), nil
				}
			}
			return types.Null, nil
		}
		r.AddFunction(f)
	}
	add("obj_description", signature{types.Oid}, func(c catalog.Comment, _ []types.Value) bool { return c.Column == 0 })
	add("obj_description", signature{types.Oid, types.Name}, func(c catalog.Comment, args []types.Value) bool {
		return c.Column == 0 && byOID[c.Class].Name == args[1].Text()
	})
	add("col_description", signature{types.Oid, types.Int4}, func(c catalog.Comment, args []types.Value) bool {
		return c.Class == RelationCatalog && int64(c.Column) == args[1].Int()
	})
}

// commentsByObject gathers the comments once for all rows of a query.
func commentsByObject(c *funcs.Call) map[oid][]catalog.Comment {
	byObject, ok := c.Memo.(map[oid][]catalog.Comment)
	if !ok {
		byObject = map[oid][]catalog.Comment{}
		for _, comment := range scopeOf(c.Session.(Session)).comments() {
			byObject[comment.Object] = append(byObject[comment.Object], comment)
			if comment.Class == extensionCatalog { // which has another OID while it is used
				byObject[comment.Object-firstExtensionOID+firstDumpedOID] = []catalog.Comment{comment}
			}
		}
		c.Memo = byObject
	}
	return byObject
}
