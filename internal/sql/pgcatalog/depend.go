package pgcatalog

import (
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// The OIDs of further catalogs whose rows have dependencies.
const (
	procCatalog     oid = 1255
	defaultCatalog  oid = 2604
	opclassCatalog  oid = 2616
	operatorCatalog oid = 2617
	ruleCatalog     oid = 2618
	opfamilyCatalog oid = 2753
)

// The kinds of dependency.
const (
	normal    char = 'n' // the object keeps what it refers to from being dropped
	automatic char = 'a' // it is dropped with it
	internal  char = 'i' // it is a part of it
	member    char = 'e' // it belongs to that extension
)

type pgDepend struct {
	Classid, Objid       oid
	Objsubid             int32
	Refclassid, Refobjid oid
	Refobjsubid          int32
	Deptype              char
}

// address is an object's catalog, its OID, and the number of a column or zero.
type address struct {
	class, id oid
	column    int
}

func relationAddress(id oid) address { return address{class: RelationCatalog, id: id} }

type dependencies struct {
	resolver
	rows []pgDepend
}

// add records a dependency, unless it is on something that PostgreSQL has from the start.
func (d *dependencies) add(object address, kind char, on address) {
	if on.id >= firstDumpedOID || on.id == catalog.PublicOID || kind == member {
		d.rows = append(d.rows, pgDepend{object.class, object.id, int32(object.column), on.class, on.id, int32(on.column), kind})
	}
}

// dependRows has what clients follow to find a column's sequence and a table's views,
// and what pg_dump needs to put a dump in order.
func dependRows(c Context) ([]pgDepend, error) {
	d := dependencies{resolver: c.resolver()}
	d.addMembers()
	for _, u := range d.Catalog.UserTypes() {
		d.add(address{class: TypeCatalog, id: u.OID}, normal, address{class: SchemaCatalog, id: d.schemaOID(u.Schema)})
		d.add(address{class: TypeCatalog, id: u.ArrayOID}, internal, address{class: TypeCatalog, id: u.OID})
	}
	for _, t := range d.Catalog.Relations() {
		d.addRelation(t)
	}
	for _, def := range attrdefRows(c) {
		object := address{class: defaultCatalog, id: def.OID}
		d.add(object, automatic, address{RelationCatalog, def.Adrelid, int(def.Adnum)})
		q, _ := d.expression(*def.Adbin, d.Catalog.TableByOID(def.Adrelid))
		d.addReferences(object, q.namedRelations())
	}
	constraints, err := constraintRows(c)
	for _, con := range constraints {
		d.addConstraint(con)
	}
	return d.rows, err
}

func (d *dependencies) addMembers() {
	ids := d.extensionOIDs()
	add := func(class, id oid, extension string) {
		if extension != "" {
			d.add(address{class: class, id: id}, member, address{class: extensionCatalog, id: ids[extension]})
		}
	}
	for _, t := range types.All() {
		add(TypeCatalog, t.OID, typeExtension(t))
	}
	for i, f := range d.registry.Functions() {
		add(procCatalog, firstRoutineOID+oid(i), routineExtension(f))
	}
	for i, f := range d.registry.Operators() {
		add(operatorCatalog, firstRoutineOID+oid(i), routineExtension(f))
	}
	for i, class := range opClasses() {
		add(opclassCatalog, firstOpClassOID+oid(i), typeExtension(class.Type))
		add(opfamilyCatalog, firstOpClassOID+oid(i), typeExtension(class.Type))
	}
	d.add(address{class: extensionCatalog, id: ids["earthdistance"]}, normal, address{class: extensionCatalog, id: ids["cube"]})
}

func (d *dependencies) addRelation(t *catalog.Table) {
	d.add(relationAddress(t.OID), normal, address{class: SchemaCatalog, id: d.schemaOID(t.Schema)})
	for i, c := range t.Columns {
		if !c.Dropped {
			d.add(address{RelationCatalog, t.OID, i + 1}, normal, address{class: TypeCatalog, id: c.Type.OID})
		}
	}
	for _, ix := range t.Indexes {
		if ix.Constraint {
			d.add(relationAddress(ix.OID), internal, address{class: ConstraintCatalog, id: ix.OID})
			continue
		}
		for _, number := range attnums(slices.Concat(ix.Columns, ix.Include)) {
			d.add(relationAddress(ix.OID), automatic, address{RelationCatalog, t.OID, int(number)})
		}
	}
	if t.Sequence != nil {
		owner := t.Sequence.OwnedBy
		d.add(relationAddress(t.OID), choose(d.IsIdentitySequence(t), internal, automatic), address{RelationCatalog, owner.Table, owner.Position + 1})
	}
	if t.View != nil {
		rule, q := address{class: ruleCatalog, id: t.OID}, d.definitions(t)[0]
		d.add(rule, internal, relationAddress(t.OID))
		d.addReferences(rule, slices.Concat(t.View.DependsOn, q.namedRelations()))
		for _, key := range q.PrimaryKeys {
			d.add(rule, normal, address{class: ConstraintCatalog, id: key})
		}
	}
}

func (d *dependencies) addReferences(object address, relations []oid) {
	for _, id := range relations {
		d.add(object, normal, relationAddress(id))
	}
}

func (d *dependencies) addConstraint(con pgConstraint) {
	object := address{class: ConstraintCatalog, id: con.OID}
	for _, number := range con.Conkey {
		d.add(object, automatic, address{RelationCatalog, con.Conrelid, int(number)})
	}
	for _, number := range con.Confkey {
		d.add(object, normal, address{RelationCatalog, con.Confrelid, int(number)})
	}
	if con.Confrelid != 0 {
		d.add(object, normal, relationAddress(con.Conindid))
	}
}

// pgRewrite has the rule that PostgreSQL makes of a view's query. Here it has the view's OID.
type pgRewrite struct {
	OID               oid
	Rulename          name
	EvClass           oid
	EvType, EvEnabled char
	IsInstead         bool
}

func rewriteRows(c Context) (rows []pgRewrite) {
	const onSelect, atOrigin = '1', 'O'
	for _, t := range c.Snapshot.Catalog().Tables() {
		if t.View != nil {
			rows = append(rows, pgRewrite{t.OID, "_RETURN", t.OID, onSelect, atOrigin, true})
		}
	}
	return rows
}
