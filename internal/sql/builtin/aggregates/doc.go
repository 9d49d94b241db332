// Package aggregates holds the aggregate functions over numbers, booleans and
// values of any type.
package aggregates
