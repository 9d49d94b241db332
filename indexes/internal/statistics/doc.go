// Package statistics keeps the count, the extent and a sample of an index's points,
// and predicts from them what a query will find.
//
// The sample is the rows whose ids hash below a threshold, so it stays uniform
// through inserts and deletes, and most writes do not touch it.
package statistics
