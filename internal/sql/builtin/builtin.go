package builtin

import (
	"pgmosaic/internal/sql/builtin/aggregates"
	"pgmosaic/internal/sql/builtin/arrayfuncs"
	"pgmosaic/internal/sql/builtin/bitfuncs"
	"pgmosaic/internal/sql/builtin/comparefuncs"
	"pgmosaic/internal/sql/builtin/cubefuncs"
	"pgmosaic/internal/sql/builtin/datefuncs"
	"pgmosaic/internal/sql/builtin/earthfuncs"
	"pgmosaic/internal/sql/builtin/enumfuncs"
	"pgmosaic/internal/sql/builtin/geometryfuncs"
	"pgmosaic/internal/sql/builtin/hashfuncs"
	"pgmosaic/internal/sql/builtin/jsonfuncs"
	"pgmosaic/internal/sql/builtin/mathfuncs"
	"pgmosaic/internal/sql/builtin/numberformat"
	"pgmosaic/internal/sql/builtin/numberfuncs"
	"pgmosaic/internal/sql/builtin/patternfuncs"
	"pgmosaic/internal/sql/builtin/postgisfuncs"
	"pgmosaic/internal/sql/builtin/sysfuncs"
	"pgmosaic/internal/sql/builtin/textfuncs"
	"pgmosaic/internal/sql/builtin/vectorfuncs"
	"pgmosaic/internal/sql/funcs"
)

//go:generate go test -run TestReferenceIsCurrent . -update

// NewRegistry returns a registry of everything that needs no catalog.
func NewRegistry() *funcs.Registry {
	r := funcs.NewRegistry()
	datefuncs.Register(r)
	comparefuncs.Register(r)
	numberfuncs.Register(r)
	mathfuncs.Register(r)
	numberformat.Register(r)
	geometryfuncs.Register(r)
	cubefuncs.Register(r)
	vectorfuncs.Register(r)
	postgisfuncs.Register(r)
	earthfuncs.Register(r)
	arrayfuncs.Register(r)
	enumfuncs.Register(r)
	aggregates.Register(r)
	textfuncs.Register(r)
	bitfuncs.Register(r)
	patternfuncs.Register(r)
	jsonfuncs.Register(r)
	hashfuncs.Register(r)
	sysfuncs.Register(r)
	return r
}
