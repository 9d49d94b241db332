// Package coords restates expressions of a geometry or a geography in terms of coordinates,
// which is what an index and a column's chunks hold.
//
// A [Source] rewrites values: ST_X(ST_Transform(g, 3857)) becomes a monotone function of x alone,
// for which package step can find the cells. A [Condition] turns a relation or a radius into
// a box, and a shape that decides all the points in it but those near its boundary.
package coords
