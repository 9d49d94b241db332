// Package enumfuncs holds the functions that list the labels of an enum.
package enumfuncs
