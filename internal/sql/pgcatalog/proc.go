package pgcatalog

import (
	"strings"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/types"
)

// firstRoutineOID is added to the registry position of a function or operator to
// give its OID.
const firstRoutineOID oid = 10000

const internalLanguage oid = 12

type pgLanguage struct {
	OID                                    oid
	Lanname                                name
	Lanowner                               oid
	Lanispl, Lanpltrusted                  bool
	Lanplcallfoid, Laninline, Lanvalidator oid
	Lanacl                                 acl
}

type pgProc struct {
	OID                                             oid
	Proname                                         name
	Pronamespace, Proowner, Prolang                 oid
	Provariadic                                     oid
	Prokind                                         char
	Prosecdef, Proleakproof, Proisstrict, Proretset bool
	Provolatile, Proparallel                        char
	Pronargs, Pronargdefaults                       int16
	Prorettype                                      oid
	Proargtypes                                     oidvector
	Proallargtypes                                  []oid
	Proargmodes                                     []char
	Proargnames                                     []string
	Prosrc                                          string
	Probin                                          *string
	Proargdefaults, Prosqlbody                      nodeTree
	Proconfig                                       []string
	Proacl                                          acl
}

var volatilityCodes = map[funcs.Volatility]char{funcs.Immutable: 'i', funcs.Stable: 's', funcs.Volatile: 'v'}

func procRows(c Context) (rows []pgProc) {
	s := c.scope()
	for i, f := range c.Registry.Functions() {
		row := pgProc{
			OID: firstRoutineOID + oid(i), Proname: name(f.Name), Pronamespace: s.schemaOID(f.SchemaName()), Proowner: OwnerOID,
			Prolang: internalLanguage, Prosrc: f.Name, Prokind: choose[char](f.Aggregate != nil, 'a', 'f'),
			Proisstrict: !f.TakesNulls && f.Aggregate == nil, Proretset: f.Set != nil,
			Provolatile: volatilityCodes[f.Volatility], Proparallel: 'u', Pronargs: int16(len(f.Args)), Prorettype: f.Result.OID,
			Proargnames: f.ArgNames,
		}
		for _, arg := range f.Args {
			row.Proargtypes = append(row.Proargtypes, arg.OID)
		}
		if f.Variadic {
			row.Provariadic = f.Args[len(f.Args)-1].OID
		}
		rows = append(rows, row)
	}
	return rows
}

type pgOperator struct {
	OID                          oid
	Oprname                      name
	Oprnamespace, Oprowner       oid
	Oprkind                      char
	Oprleft, Oprright, Oprresult oid
	Oprcode                      regproc
}

func operatorRows(c Context) (rows []pgOperator) {
	s := c.scope()
	for i, f := range c.Registry.Operators() {
		row := pgOperator{
			OID: firstRoutineOID + oid(i), Oprname: name(f.Name), Oprnamespace: s.schemaOID(f.SchemaName()), Oprowner: OwnerOID,
			Oprkind: 'l', Oprright: f.Args[len(f.Args)-1].OID, Oprresult: f.Result.OID,
		}
		if len(f.Args) == 2 {
			row.Oprkind, row.Oprleft = 'b', f.Args[0].OID
		}
		rows = append(rows, row)
	}
	return rows
}

// routine returns the function or operator with that OID, or nil.
func routine(all []*funcs.Func, id oid) *funcs.Func {
	if id < firstRoutineOID || int(id-firstRoutineOID) >= len(all) {
		return nil
	}
	return all[id-firstRoutineOID]
}

func (s Scope) argumentList(f *funcs.Func) string {
	names := make([]string, len(f.Args))
	for i, arg := range f.Args {
		names[i] = s.TypeName(arg, types.NoMod)
	}
	last := len(names) - 1
	if f.OrderedSet {
		return strings.TrimSpace(strings.Join(names[:last], ", ") + " ORDER BY " + names[last])
	}
	if f.Variadic {
		names[last] = "VARIADIC " + names[last]
	}
	return strings.Join(names, ", ")
}

func (s Scope) resultName(f *funcs.Func) string {
	return choose(f.Set != nil, "SETOF ", "") + s.TypeName(f.Result, types.NoMod)
}
