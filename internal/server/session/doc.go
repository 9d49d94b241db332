// Package session holds the state of one client connection: its transactions,
// settings, prepared statements, portals and cursors.
//
// Every statement goes through the same stages, whichever protocol brought it:
//
//	statement  parsed text, shared between sessions through a cache
//	prepared   a statement with the types of its parameters
//	portal     a prepared statement with their values; once started, its result
//
// A cursor is a portal that DECLARE has named. Rows are computed as they are
// sent, so a portal holds a snapshot and never its whole result.
package session
