package pgcatalog

import (
	"maps"
	"slices"
	"strconv"

	"pgmosaic/indexes/families"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/indexkey"
)

// blockBytes is the unit of relpages, whatever the size of the store's own pages.
const blockBytes = 8192

type pgClass struct {
	OID                                                 oid
	Relname                                             name
	Relnamespace, Reltype, Reloftype, Relowner          oid
	Relam, Relfilenode, Reltablespace                   oid
	Relpages                                            int32
	Reltuples                                           float32
	Relallvisible                                       int32
	Reltoastrelid                                       oid
	Relhasindex, Relisshared                            bool
	Relpersistence, Relkind                             char
	Relnatts, Relchecks                                 int16
	Relhasrules, Relhastriggers, Relhassubclass         bool
	Relrowsecurity, Relforcerowsecurity, Relispopulated bool
	Relreplident                                        char
	Relispartition                                      bool
	Relfrozenxid, Relminmxid                            xid
	Relrewrite                                          oid
	Relacl                                              acl
	Reloptions                                          []string
	Relpartbound                                        nodeTree
}

func classRows(c Context) (rows []pgClass, err error) {
	s := c.scope()
	for _, t := range s.relations() {
		row := pgClass{
			OID: t.OID, Relname: name(t.Name), Relnamespace: s.schemaOID(t.Schema), Relowner: t.OwnerOID(), Relacl: c.aclItems(t.Grants, t.OwnerOID()),
			Relpersistence: choose[char](catalog.IsTemporary(t.Schema), 't', 'p'), Relkind: 'v', Relispopulated: true, Relreplident: 'n', Reltuples: -1,
			Relnatts: int16(len(t.Columns)), Relchecks: int16(len(t.Checks)), Relhasindex: len(t.Indexes) > 0, Relhasrules: t.View != nil,
			Relhastriggers: s.Catalog.HasForeignKeys(t), // psql and pg_dump look for those only if it is set
		}
		switch {
		case t.Sequence != nil:
			row.Relkind, row.Reltuples, row.Relpages = 'S', 1, 1
		case t.View != nil:
			for _, option := range slices.Sorted(maps.Keys(t.View.Options)) {
				row.Reloptions = append(row.Reloptions, option+"="+strconv.FormatBool(t.View.Options[option]))
			}
		case !isView(t):
			row.Relkind, row.Relam = 'r', heapMethod
		}
		if isStored(t) {
			reader, err := c.Snapshot.Reader(t)
			if err != nil {
				return nil, err
			}
			count, bytes := reader.Size()
			row.Reltuples, row.Relpages, row.Relreplident = float32(count), int32((bytes+blockBytes-1)/blockBytes), 'd'
		}
		rows = append(rows, row)
		for _, ix := range t.Indexes {
			rows = append(rows, pgClass{
				OID: ix.OID, Relname: name(ix.Name), Relnamespace: row.Relnamespace, Relowner: row.Relowner,
				Relpersistence: row.Relpersistence, Relkind: 'i', Relispopulated: true, Relreplident: 'n', Reltuples: row.Reltuples,
				Relam: methodOID(ix.Method), Relnatts: int16(len(ix.Columns) + len(ix.Include)), Reloptions: optionList(ix),
			})
		}
	}
	return rows, nil
}

// isStored reports whether t has rows in the store.
func isStored(t *catalog.Table) bool {
	return t.View == nil && t.Sequence == nil && !IsSystemSchema(t.Schema)
}

func optionList(ix *catalog.Index) (list []string) {
	for _, option := range slices.Sorted(maps.Keys(ix.Options)) {
		list = append(list, option+"="+ix.Options[option])
	}
	return list
}

type pgNamespace struct {
	OID      oid
	Nspname  name
	Nspowner oid
	Nspacl   acl
}

func namespaceRows(c Context) (rows []pgNamespace) {
	for _, schema := range c.scope().schemas() {
		rows = append(rows, pgNamespace{OID: schema.OID, Nspname: name(schema.Name), Nspowner: schema.OwnerOID(), Nspacl: c.aclItems(choose(schema.OID == catalog.PublicOID, schema.ACL(), schema.Grants), schema.OwnerOID())})
	}
	return rows
}

const (
	heapMethod        oid = 2
	btreeMethod       oid = 403
	ginMethod         oid = 2742
	packedMethod      oid = 8999
	firstFamilyMethod oid = 9000
)

type pgAm struct {
	OID       oid
	Amname    name
	Amhandler regproc
	Amtype    char
}

func amRows(Context) []pgAm {
	rows := []pgAm{{OID: heapMethod, Amname: "heap", Amtype: 't'}}
	for _, method := range indexkey.Methods() {
		rows = append(rows, pgAm{OID: methodOID(method), Amname: name(method), Amtype: 'i'})
	}
	return rows
}

func methodOID(method string) oid {
	for i, family := range families.All() {
		if family.Name == method {
			return firstFamilyMethod + oid(i)
		}
	}
	return map[string]oid{catalog.Btree: btreeMethod, catalog.GIN: ginMethod, catalog.Packed: packedMethod}[method]
}
