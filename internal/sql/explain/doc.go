// Package explain writes a plan in the shape of PostgreSQL's EXPLAIN.
package explain
