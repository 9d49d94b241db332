// Package cubefuncs holds the operators and functions of the cube extension,
// other than its comparisons. It computes in the extension's order of
// operations, so distances agree with PostgreSQL's to the last bit.
package cubefuncs
