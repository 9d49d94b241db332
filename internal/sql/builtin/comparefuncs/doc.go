// Package comparefuncs holds the six comparison operators of every ordered type,
// and the functions that count NULLs.
package comparefuncs
