// Package nearest is the best-first search of Hjaltason and Samet, "Distance
// Browsing in Spatial Databases": a queue of nodes and rows, by least distance,
// that opens a node only when nothing else can be nearer.
//
// A page's entries enter the queue as one run, under the least of their scores.
// Most runs never reach the front, and so cost no memory for each entry.
package nearest
