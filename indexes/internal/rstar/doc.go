// Package rstar is the R-tree beneath the families artree and rtree, whose
// package comments cite the papers and give the departures from them.
//
// Every entry of a branch holds its child's box, its row count and a summary of
// each measure. Queries read pages in place, through a [Reader]. A write opens
// the nodes that it needs into memory, rearranges them there, and ends by
// storing those that changed, with summaries computed anew from their children. One
// row that changes no box takes a short cut (single.go).
//
// Rows arrive in one of three ways: packing (pack.go), seeded bulk insertion
// (seed.go), or one by one as in the R*-tree of Beckmann, Kriegel, Schneider and
// Seeger (insert.go, split.go).
package rstar
