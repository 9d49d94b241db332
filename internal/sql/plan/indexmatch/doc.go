// Package indexmatch works out what a query's conditions ask of an index.
//
// Each kind of access has two steps. Matching looks at the form of expressions
// and happens while planning. The values in them may come from an outer row, so
// they are turned into key ranges, regions and grids each time a scan starts.
//
// An index only narrows: the executor tests every row that it is handed with the
// query's own conditions. So all that matters here is to err on the wide side.
// Mosaics are the exception, for no row is looked at. Their bounds and cell edges
// are found by bisection on the query's own expressions, and so agree with a
// row-by-row evaluation to the last bit.
package indexmatch
