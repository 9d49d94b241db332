// Package arrayfuncs holds the operators and functions of arrays, other than
// their comparisons.
package arrayfuncs
