// Package textfuncs holds the operators, casts and functions of strings, both of
// characters and of bytes.
package textfuncs
