package fdw

import (
	"cmp"
	"strconv"
	"strings"
)

// Rows travel as text, a fetch at a time, and a query whose LIMIT stays in PostgreSQL pays for
// a whole fetch. So a table of wide rows gets a fetch_size of its own, for about fetchBytes. It
// is no less than minFetchSize, which holds a usual LIMIT and some rows that a filter removes.
const (
	fetchBytes   = 512 << 10
	minFetchSize = 20
)

// elementBytes is about how much text one element takes, by the type that has a number of them.
var elementBytes = map[string]int{"public.vector": 12, "public.halfvec": 12, "bit": 1}

// declaredWidth is about how much text a row's vectors take, as far as their types say.
func (t table) declaredWidth() (bytes int) {
	for _, c := range t.columns {
		_, modifier, _ := strings.Cut(c.typeName, "(")
		if elements, err := strconv.Atoi(strings.TrimSuffix(modifier, ")")); err == nil {
			bytes += elements * elementBytes[c.plainType()]
		}
	}
	return bytes
}

// planFetchSize sets that of a foreign table if its server's is over twice too large. It keeps
// what a user has chosen for either.
func (p *Plan) planFetchSize(server options, foreign, original table) {
	usual, _ := strconv.Atoi(p.fetchSize)
	size := max(fetchBytes/max(original.declaredWidth(), 1), minFetchSize)
	if !foreign.hasFetchSize && cmp.Or(server["fetch_size"], p.fetchSize) == p.fetchSize && 2*size < usual {
		name := p.qualified(foreign.name)
		p.add("set the fetch size of "+name, "ALTER FOREIGN TABLE %s OPTIONS (fetch_size '%d')", name, size)
	}
}

// planFetchSizes follows the creation of all tables.
func (p *Plan) planFetchSizes(local *postgresState, originals []table) {
	for _, original := range originals {
		attached := false
		for _, foreign := range local.foreignTables {
			if foreign.remoteName == original.name {
				attached = true
				p.planFetchSize(local.server, foreign, original)
			}
		}
		if !attached && !local.namesInUse[original.name] {
			p.planFetchSize(local.server, table{name: original.name}, original)
		}
	}
}
