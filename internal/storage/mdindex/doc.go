// Package mdindex stores a table's multidimensional index: the family's own pages,
// and a side list of the rows that the family cannot key.
//
// The keys of a cube column, or of a vector column with no declared length, can
// differ in format (see indexkey.Format). Such an index takes the format of most of
// its rows, and is rebuilt when that may have changed.
package mdindex
