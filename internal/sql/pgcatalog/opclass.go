package pgcatalog

import (
	"sync"

	"pgmosaic/internal/storage/indexkey"
)

// firstOpClassOID starts the OIDs of operator classes. Each has a family of its own, of the same OID.
const firstOpClassOID oid = 10000

var opClasses = sync.OnceValue(indexkey.OpClasses)

type pgOpclass struct {
	OID, Opcmethod                               oid
	Opcname                                      name
	Opcnamespace, Opcowner, Opcfamily, Opcintype oid
	Opcdefault                                   bool
	Opckeytype                                   oid
}

func opclassRows(c Context) (rows []pgOpclass) {
	for i, class := range opClasses() {
		id := firstOpClassOID + oid(i)
		rows = append(rows, pgOpclass{
			OID: id, Opcmethod: methodOID(class.Method), Opcname: name(class.Name), Opcnamespace: c.scope().schemaOID(class.Type.Schema),
			Opcowner: OwnerOID, Opcfamily: id, Opcintype: class.Type.OID, Opcdefault: class.Default,
		})
	}
	return rows
}

type pgOpfamily struct {
	OID, Opfmethod         oid
	Opfname                name
	Opfnamespace, Opfowner oid
}

func opfamilyRows(c Context) (rows []pgOpfamily) {
	for _, class := range opclassRows(c) {
		rows = append(rows, pgOpfamily{class.Opcfamily, class.Opcmethod, class.Opcname, class.Opcnamespace, class.Opcowner})
	}
	return rows
}

// opClassOID returns that of the class of an index's i-th key, or 0 if its type has none.
func opClassOID(o Object, i int) oid {
	wanted := indexkey.OpClassOf(o.Table, o.Index, i)
	for number, class := range opClasses() {
		if class.Method == o.Index.Method && class.Name == wanted {
			return firstOpClassOID + oid(number)
		}
	}
	return 0
}
