// Package bind resolves the names and types in a parse tree, by PostgreSQL's
// rules and with its errors, and gives a query.Statement.
package bind
