// Package vectorfuncs holds the operators, casts, functions and aggregates of
// pgvector's vector type, other than its comparisons.
package vectorfuncs
