// Package writeset holds what one transaction has done to one table's rows and
// has not committed.
//
// A Log only grows, but for a rollback, so a moment in its history is a few
// counts: a Version. Statements, cursors and savepoints each keep one.
package writeset
