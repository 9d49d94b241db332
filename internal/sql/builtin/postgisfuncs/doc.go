// Package postgisfuncs holds the operators, casts and functions of PostGIS's geometry,
// geography, box2d and box3d.
//
// Relations and distances take a point against a point, a polygon or a multipolygon,
// and refuse other pairs. The operators on boxes take any geometries.
package postgisfuncs
