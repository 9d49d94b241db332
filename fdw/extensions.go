package fdw

import (
	"errors"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
)

// builtInExtensions are those that the sidecar has, in schema public. Each comes after those that it requires.
var builtInExtensions = []string{"cube", "vector", "earthdistance", "postgis"}

// extensionOfType has the extension that defines each of the sidecar's types in schema public.
var extensionOfType = map[string]string{
	"public.cube":   "cube",
	"public.vector": "vector", "public.halfvec": "vector", "public.sparsevec": "vector",
	"public.geometry": "postgis", "public.geography": "postgis", "public.box2d": "postgis", "public.box3d": "postgis",
}

// neededExtensions returns those that a sidecar's tables call for, and those that the server lists already.
//
// Once PostGIS is listed, postgres_fdw ships every one of its functions, and the sidecar
// has only some. A query that builds geometries from numbers must keep running in PostgreSQL.
func neededExtensions(local *postgresState, tables []table, indexes []index) []string {
	needed := append(listedExtensions(local.server), "cube", "vector")
	for _, t := range tables {
		for _, c := range t.columns {
			needed = append(needed, c.extension())
		}
	}
	for _, ix := range indexes {
		needed = append(needed, ix.extension)
	}
	return needed
}

func listedExtensions(server options) []string {
	return strings.FieldsFunc(server["extensions"], func(r rune) bool { return r == ',' || r == ' ' })
}

// extensionOfKey returns the extension, besides those of its columns' types, that queries on an index's key use.
func extensionOfKey(key *pg.Node) (extension string) {
	for call := range sqltree.All[*pg.FuncCall](key) {
		switch name := parse.LastName(call.Funcname); {
		case name == "ll_to_earth":
			return "earthdistance"
		case strings.HasPrefix(name, "st_"):
			return "postgis"
		}
	}
	return ""
}

// planExtensions returns those of the needed extensions whose operators may ship.
func (p *Plan) planExtensions(local *postgresState, needed []string) (shippable []string, err error) {
	if _, ok := local.extensions["postgres_fdw"]; !ok {
		return nil, errors.New("PostgreSQL has no postgres_fdw: install its contrib modules (often the package postgresql-contrib) and attach again")
	}
	wanted := slices.DeleteFunc(slices.Clone(builtInExtensions), func(name string) bool { return !slices.Contains(needed, name) })
	for _, name := range append([]string{"postgres_fdw"}, wanted...) {
		e, available := local.extensions[name]
		if available && !e.installed {
			p.add("create extension "+name, "CREATE EXTENSION %s SCHEMA public", name)
		}
		switch {
		case !available || !slices.Contains(wanted, name):
		case e.installed && e.schema != "public":
			p.warn("extension %s is in schema %s, and the sidecar has it in public, so its operators do not ship: run ALTER EXTENSION %[1]s SET SCHEMA public and attach again",
				name, quoteName(e.schema))
		default:
			shippable = append(shippable, name)
		}
	}
	return shippable, nil
}
