// Package plan chooses how to run a bound statement.
//
// A statement is planned anew for each run, with its parameters as constants:
// that takes microseconds, and lets each index estimate the very region asked for.
//
// Planning goes from the top down. Each node is given a request: conditions to
// apply, an order to deliver, and how many rows will be read how often. It passes
// on what its input can serve better, and does the rest itself. At a table, the
// request is put to every index and the cheapest answer wins. No index family is
// named here.
//
// There is one kind of join, the nested loop. What makes it fast is its inner
// side, which is an index scan on the outer row's values or a [HashProbe]. A
// correlated subquery is planned as such an inner side.
package plan
