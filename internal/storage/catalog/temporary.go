package catalog

import (
	"strconv"
	"strings"
)

// TempAlias is what a session may call its own temporary schema.
const TempAlias = "pg_temp"

// TempSchema names the schema of a session's temporary objects. It is made with the first.
func TempSchema(process int32) string { return TempAlias + "_" + strconv.Itoa(int(process)) }

// IsTemporary reports whether a schema is the temporary one of some session.
func IsTemporary(schema string) bool { return strings.HasPrefix(schema, TempAlias+"_") }

// ResolveTemp returns the schema that a name stands for. A session's temporary schema leads its search path.
func ResolveTemp(schema string, searchPath []string) string {
	if schema == TempAlias && len(searchPath) > 0 && IsTemporary(searchPath[0]) {
		return searchPath[0]
	}
	return schema
}

// OnCommit is what each commit does to a temporary table.
type OnCommit uint8

// The actions. Their numbers are part of the on-disk format.
const (
	PreserveRows OnCommit = iota
	DeleteRows
	DropTable
)
