// Package geometryfuncs holds the operators, casts and functions of points,
// boxes, circles and polygons.
//
// As in PostgreSQL, most comparisons allow for an error of epsilon. Whether a
// point lies in a box or in a circle is decided exactly.
package geometryfuncs
