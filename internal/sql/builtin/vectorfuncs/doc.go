// Package vectorfuncs holds pgvector's operators, casts, functions and aggregates, other than
// the operators that compare. A halfvec is widened to a vector, and a result is rounded again.
package vectorfuncs
