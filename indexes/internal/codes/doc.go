// Package codes approximates a leaf of points with one byte for each coordinate,
// and finds bounds from those bytes that never lose a row.
//
// Each dimension of the leaf's own box is cut into 256 cells, and a code names
// the cell that a coordinate lies in.
package codes
