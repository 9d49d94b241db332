// Package sqlgen makes random SQL for the differential test.
//
// Every statement has one right answer. Where SQL leaves a choice, it is closed:
// a LIMIT has a total order, a value that is grouped by has one spelling (no -0
// beside 0, no 1.0 beside 1.00), and an expression that can fail stands only
// where every plan must evaluate it, and only once.
package sqlgen
