// Package earthfuncs holds the functions of PostgreSQL's earthdistance extension.
//
// A place is a cube of three dimensions: a point on a sphere, in metres from its centre.
// The extension's domain "earth" is here another name of cube.
package earthfuncs
