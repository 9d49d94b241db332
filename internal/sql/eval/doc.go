// Package eval compiles expressions into closures over a statement's slots.
package eval
