// Package bitfuncs holds the operators, casts, functions and aggregates of bit and bit
// varying, other than their comparisons and pgvector's distances.
package bitfuncs
