// Package numberfuncs holds the arithmetic, rounding, casts and series of
// integers, floats and numeric. Powers, logarithms and angles are in mathfuncs.
package numberfuncs
