// Package step finds the ranges of a column's values over which an expression is constant.
//
// Most conditions and group keys of one column change their value at a few points only:
// x < 5 at one, and date_trunc('day', t) at each midnight. Once those are known, a row's
// result follows from comparing its value with them, whatever the expression computes.
//
// The points are found by evaluating the expression itself, with interval arithmetic over
// the functions that declare themselves monotone. So no function needs a second form,
// and the results agree with the evaluator's to the last bit.
package step
