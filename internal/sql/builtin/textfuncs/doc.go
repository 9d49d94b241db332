// Package textfuncs holds the operators, casts and functions of strings, both of
// characters and of bytes. Letters and their case are those of COLLATE "C":
// ASCII only.
package textfuncs
