// Package load puts a user's file into a table, all or nothing.
//
// It reads the file twice. The first pass collects statistics for each column:
// which types hold all its values, and which number and date formats parse them.
// So a late value widens a type, and 03/04/2026 is settled by a 25/04/2026 far
// below it. The second pass converts the rows and streams them by binary COPY,
// in the transaction that creates the table and its indexes.
//
// Nothing is misread in silence: what the file leaves open is an error that names
// the flag to settle it, and what had to be assumed is reported as a note.
package load
