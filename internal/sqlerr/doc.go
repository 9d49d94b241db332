// Package sqlerr is the error that a client sees: a SQLSTATE, a message in
// PostgreSQL's style, and the optional fields of an ErrorResponse.
package sqlerr
