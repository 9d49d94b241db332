// Package indexkey turns column values into what indexes store: the byte keys
// of an ordered index, and the coordinates and measures of a family's entries.
// It also says which definitions an index may have.
package indexkey
