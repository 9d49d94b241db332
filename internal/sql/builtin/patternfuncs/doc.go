// Package patternfuncs holds LIKE, SIMILAR TO and the operators and functions of
// regular expressions. Case and character classes are those of COLLATE "C".
package patternfuncs
