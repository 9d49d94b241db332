// Package builtin gathers the functions, operators and casts of every subject.
package builtin

import (
	"pgmosaic/internal/funcs"
	"pgmosaic/internal/funcs/datefuncs"
)

// NewRegistry returns a registry of everything that needs no catalog.
func NewRegistry() *funcs.Registry {
	r := funcs.NewRegistry()
	datefuncs.Register(r)
	return r
}
