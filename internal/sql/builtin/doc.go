// Package builtin gathers the functions, operators and casts of every subject.
package builtin
