// Package ddl runs the statements that define and maintain schemas, tables,
// views and indexes, with PostgreSQL's generated names, errors, notices and tags.
//
// A statement changes only its transaction. If it fails half-way, the caller
// rolls back to a mark or ends the transaction.
//
// Defaults, checks and views are stored as SQL text. That text is first made to
// mean the same in every session, and it is rewritten when a table changes.
package ddl
