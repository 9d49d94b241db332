// Package parse turns SQL text into PostgreSQL's own parse trees.
//
// Two things happen on the token stream first: statements that would nest deeply
// enough to overflow the C parser's stack are refused, and MOSAIC BY is rewritten
// into a GROUP BY that the grammar accepts. A [Parser] caches trees, so that a query
// that differs from an earlier one only in its literals is not parsed again.
package parse
