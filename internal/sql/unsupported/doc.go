// Package unsupported refuses, by its name in SQL and with SQLSTATE 0A000, what
// PostgreSQL has and pgmosaic lacks. That tells a missing feature from a misspelled
// name, which keeps PostgreSQL's own error.
//
// Syntax is named by tables in this package. Built-in objects are listed in
// builtins.txt, which is consulted only after a lookup has failed. A test keeps
// that list equal to what a real PostgreSQL has and pgmosaic does not, and
// "go test ./internal/server -run Builtins -update" rewrites it.
package unsupported
