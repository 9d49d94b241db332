// Package mathfuncs holds roots, powers, logarithms and trigonometry.
//
// The float8 functions call the C library, as PostgreSQL's do. Go's own differ
// from it in the last digit of many results, which a GROUP BY or an equality
// would show.
package mathfuncs
