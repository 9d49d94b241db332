// Package explore serves a web page of linked charts of one table, and map tiles.
//
// It is an ordinary read-only client. [Open] describes the table once: which columns
// give a row's position, and the bins of each chart. After that every request is one
// GROUP BY, built from that description and from the values in the request's URL.
// No text of a request reaches SQL except as a quoted literal.
//
// Maps are drawn in a plane. For longitude and latitude it is Mercator's, in degrees,
// and otherwise it is that of the two columns, with times as seconds since 1970.
//
// The page, in the folder of that name, is plain JavaScript modules with no build step.
package explore
