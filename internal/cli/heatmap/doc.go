// Package heatmap draws a mosaic of a table, as text, or as a PNG or SVG image.
//
// [Fetch] asks the server for a [Grid] with two plain SQL queries: one for the
// extent of the rows, one for the aggregate of each cell. The first reads the
// rows; an aggregate R-tree on the two columns answers the second.
package heatmap
