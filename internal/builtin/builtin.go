package builtin

import (
	"pgmosaic/internal/funcs"
	"pgmosaic/internal/funcs/aggregates"
	"pgmosaic/internal/funcs/arrayfuncs"
	"pgmosaic/internal/funcs/comparefuncs"
	"pgmosaic/internal/funcs/cubefuncs"
	"pgmosaic/internal/funcs/datefuncs"
	"pgmosaic/internal/funcs/geometryfuncs"
	"pgmosaic/internal/funcs/jsonfuncs"
	"pgmosaic/internal/funcs/mathfuncs"
	"pgmosaic/internal/funcs/numberfuncs"
	"pgmosaic/internal/funcs/patternfuncs"
	"pgmosaic/internal/funcs/sysfuncs"
	"pgmosaic/internal/funcs/textfuncs"
	"pgmosaic/internal/funcs/vectorfuncs"
)

//go:generate go test -run TestReferenceIsCurrent . -update

// NewRegistry returns a registry of everything that needs no catalog.
func NewRegistry() *funcs.Registry {
	r := funcs.NewRegistry()
	datefuncs.Register(r)
	comparefuncs.Register(r)
	numberfuncs.Register(r)
	mathfuncs.Register(r)
	geometryfuncs.Register(r)
	cubefuncs.Register(r)
	vectorfuncs.Register(r)
	arrayfuncs.Register(r)
	aggregates.Register(r)
	textfuncs.Register(r)
	patternfuncs.Register(r)
	jsonfuncs.Register(r)
	sysfuncs.Register(r)
	return r
}
