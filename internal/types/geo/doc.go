// Package geo holds the values of PostGIS's types: their text and binary forms, and
// their measures on the plane and on the globe. It knows nothing of SQL but its errors.
//
// Any geometry can be read, written and bounded. What is measured is a point against a
// point, a polygon or a multipolygon: see [Area] for the plane and [Territory] for the globe.
//
// Products that decide an answer or make a stored key are wrapped in float64(), which keeps
// the compiler from fusing them with a sum. They are then the same on every processor.
package geo
