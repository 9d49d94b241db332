// Package statistics describes the values of a column by a sample of its committed rows.
//
// Nothing here is stored. A column is sampled when it is first asked about, and again
// when its table has changed enough. The whole sample is kept, sorted, since it answers
// more than a list of common values and a histogram would; pg_stats derives those from it.
package statistics
