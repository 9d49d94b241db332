// Package explain prints a plan in the format of PostgreSQL's EXPLAIN.
package explain
