// Package regex matches PostgreSQL's advanced regular expressions.
//
// A pattern is translated to Go's syntax, and package regexp says whether it
// matches. Where it matches is another matter, since the two choose differently:
// PostgreSQL takes the longest or the shortest match as a whole, and then divides
// it among the groups from left to right, each by its own preference (see
// "Regular Expression Matching Rules" in its manual). For that, and for
// lookaround, this package steps through Go's compiled programs itself.
//
// Back references, the basic and extended flavours and collating elements with
// names are refused.
package regex
