// Package indexmatch works out what a query's conditions ask of an index.
//
// Using an index takes two steps. Matching looks at the form of expressions
// and happens while planning. The values in them may come from an outer row, so
// they are turned into key ranges, regions and grids each time a scan starts.
//
// An index only narrows a scan: the executor rechecks every row against the query's
// own conditions, so a region may be too wide but never too narrow. Mosaics are the
// exception, since they read no rows. Their bounds and cell edges are found by
// evaluating the query's own expressions, and so agree with a row-by-row
// evaluation to the last bit.
package indexmatch
