// Package funcs is the contract for SQL functions, operators, aggregates and
// casts, and the Registry that picks among their overloads by the rules of the
// "Type Conversion" chapter of PostgreSQL's manual.
//
// The functions themselves are in the subpackages of builtin.
package funcs
