package pgcatalog

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func (r registrar) addSizes() {
	add := func(name string, args signature, run body) {
		f := function(name, args, types.Int8, run)
		f.Volatility = funcs.Volatile
		r.AddFunction(f)
	}
	itself := ofObject(func(c call, o Object) (types.Value, error) { return c.size(o) })
	add("pg_relation_size", signature{types.Regclass}, itself)
	add("pg_relation_size", signature{types.Regclass, types.Text}, ofObject(forkSize))
	add("pg_table_size", signature{types.Regclass}, itself)
	add("pg_indexes_size", signature{types.Regclass}, ofObject(func(c call, o Object) (types.Value, error) {
		return c.size(withIndexes(o)[1:]...)
	}))
	add("pg_total_relation_size", signature{types.Regclass}, ofObject(func(c call, o Object) (types.Value, error) {
		return c.size(withIndexes(o)...)
	}))
	add("pg_database_size", signature{types.Name}, databaseSize)
	add("pg_database_size", signature{types.Oid}, databaseSize)
}

// withIndexes returns o and, if it is a table, its indexes.
func withIndexes(o Object) []Object {
	all := []Object{o}
	if o.Index == nil {
		for _, ix := range o.Table.Indexes {
			all = append(all, Object{o.Table, ix})
		}
	}
	return all
}

func (c call) size(objects ...Object) (types.Value, error) {
	var total int64
	for _, o := range objects {
		if !isStored(o.Table) {
			continue
		}
		bytes, err := c.session.Snapshot().RelationSize(o.OID())
		if err != nil {
			return types.Null, err
		}
		total += bytes
	}
	return types.NewInt(total), nil
}

func forkSize(c call, o Object) (types.Value, error) {
	switch c.args[1].Text() {
	case "main":
		return c.size(o)
	case "fsm", "vm", "init":
		return types.NewInt(0), nil
	default:
		return types.Null, sqlerr.New(sqlerr.InvalidParameterValue, "invalid fork name").
			WithHint(`Valid fork names are "main", "fsm", "vm", and "init".`)
	}
}

// databaseSize ignores its argument, since the one database answers to any name.
func databaseSize(c call) (types.Value, error) {
	var all []Object
	for _, t := range c.Catalog.Tables() {
		all = append(all, withIndexes(Object{Table: t})...)
	}
	return c.size(all...)
}
