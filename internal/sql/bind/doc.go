// Package bind resolves the names and types in a parse tree, by PostgreSQL's
// rules and with its errors, and gives a logical.Statement.
package bind
