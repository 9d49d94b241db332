// Package datefuncs holds the operators, casts and functions of dates, times,
// timestamps and intervals.
package datefuncs
