// Package builtin registers the functions, operators and casts of all its subpackages.
package builtin
