package textfuncs

import (
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/funcs/typed"
	"pgmosaic/internal/types"
)

// Register adds the package's functions to r.
func Register(r *funcs.Registry) {
	registerCasts(r)
	registerSlicing(r)
	registerEditing(r)
	registerCharacters(r)
	registerUnicode(r)
	registerIdentifiers(r)
	registerJoining(r)
	registerSplitting(r)
	registerFormat(r)
	registerBytes(r)
	registerEncodings(r)
}

var (
	text    = typed.Text
	bytea   = typed.Bytea
	integer = typed.Int4
	bpchar  = typed.String[string](types.Bpchar)
	name    = typed.Plain(types.Name, types.Value.Text, types.NewName)
)
