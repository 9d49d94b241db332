// Package builtin gathers the functions, operators and casts of every subject.
package builtin

import (
	"pgmosaic/internal/funcs"
)

// NewRegistry returns a registry of everything that needs no catalog.
func NewRegistry() *funcs.Registry {
	r := funcs.NewRegistry()
	return r
}
