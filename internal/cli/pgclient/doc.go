// Package pgclient runs the SQL that the commands make from a user's flags.
package pgclient
