package pgcatalog

import (
	"slices"
	"sync"

	"pgmosaic/internal/sql/builtin/earthfuncs"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// firstDumpedOID is where PostgreSQL begins to number what users make. pg_dump takes
// all below it for built in. So an extension has such a number only while a definition
// uses it, and a dump then asks its target for no extension that it does not need.
const firstDumpedOID oid = 16384

// extensionOIDs returns the OID of each extension by its name.
func (r resolver) extensionOIDs() map[string]oid {
	used := map[string]bool{}
	for _, t := range r.Catalog.Tables() {
		for _, c := range t.Columns {
			used[typeExtension(c.Type)] = used[typeExtension(c.Type)] || !c.Dropped
		}
		for _, q := range r.definitions(t) {
			for _, extension := range q.extensionNames {
				used[extension] = true
			}
		}
	}
	used["cube"] = used["cube"] || used["earthdistance"]
	ids := map[string]oid{}
	for i, e := range extensions {
		ids[e.Name] = choose(used[e.Name], firstDumpedOID, firstExtensionOID) + oid(i)
	}
	return ids
}

// typeExtension returns the extension that has a type, or "". t may be nil.
func typeExtension(t *types.Type) string {
	switch {
	case t == nil || t.Schema != catalog.PublicSchema || t.IsUserDefined():
		return ""
	case t.Base() == types.Cube:
		return "cube"
	case t.Base().IsVector():
		return "vector"
	default:
		return "postgis"
	}
}

// earthRoutines are those of earthdistance, which has no types to tell them by.
var earthRoutines = sync.OnceValue(func() []*funcs.Func {
	r := funcs.NewRegistry()
	earthfuncs.Register(r)
	return slices.Concat(r.Functions(), r.Operators())
})

// routineExtension is typeExtension for a function or an operator.
func routineExtension(f *funcs.Func) string {
	switch {
	case f == nil || f.Schema != catalog.PublicSchema:
		return ""
	case slices.ContainsFunc(earthRoutines(), f.Same):
		return "earthdistance"
	}
	for _, t := range append([]*types.Type{f.Result}, f.Args...) {
		if extension := typeExtension(t); extension != "" {
			return extension
		}
	}
	return "postgis"
}
