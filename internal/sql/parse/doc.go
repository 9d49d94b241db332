// Package parse turns SQL text into PostgreSQL's own parse trees.
//
// Two things happen on the token stream first: statements that would nest
// deeply enough to overflow the C parser's stack are refused, and MOSAIC BY is
// rewritten into a GROUP BY that the grammar accepts. A [Parser] spares the
// grammar the queries that differ from an earlier one only in their literals.
package parse
