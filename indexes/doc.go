// Package indexes is the contract between pgmosaic and its multidimensional
// index families. It knows no SQL and no protocol: keys are float64
// coordinates, rows are numbers, and storage is a bucket of pages.
//
// A [Family] makes an [Index] from a [Spec]. The Index holds no data. Each call
// is given the bucket of one snapshot or of the one writer, so readers share no
// state and need no locks. An index says what it can do and what that costs,
// and the planner chooses among indexes without naming any.
//
// Searches are lossy: the caller rechecks every row, so an index cannot change an
// answer by rounding. Mosaics ([Aggregator]) are the exception, and compare
// coordinates exactly.
//
// A new family is a folder here and one line in package families. It gets its
// vector loops from package kernel, page layouts, filters, the best-first queue
// and partitioning from the packages under internal, and its property tests
// from one call of indextest.Run.
package indexes
