// Package logical is a bound statement: a tree of relational operations over
// typed expressions, with every name resolved and no access path chosen.
// It is immutable, so a prepared statement plans the same one many times.
package logical
