// Package pgclient holds what the commands share as clients of PostgreSQL or of a
// sidecar: connection strings, and SQL that is made from a user's flags.
package pgclient
