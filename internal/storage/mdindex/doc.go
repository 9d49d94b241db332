// Package mdindex keeps a table's index of one of the families: the family's
// own pages, and beside them the side list of the rows that it cannot key.
//
// A cube, or a vector with no declared length, can have any shape. Such an
// index takes the shape of most of its rows, and is built again when that
// may have changed.
package mdindex
