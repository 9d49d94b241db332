// Package row is the stored form of a table's row.
package row
