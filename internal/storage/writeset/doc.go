// Package writeset holds what one transaction has done to one table's rows and
// has not committed.
//
// A Log is append-only except for rollbacks, so a few counts identify any point in
// its history: a Version. Statements, cursors and savepoints each keep one.
//
// What the memory budget refuses lies in mapped files, and is read in the same way.
package writeset
