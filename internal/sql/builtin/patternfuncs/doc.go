// Package patternfuncs holds LIKE, SIMILAR TO and the operators and functions of
// regular expressions.
package patternfuncs
