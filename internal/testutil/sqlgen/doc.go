// Package sqlgen makes random tables and SQL for the differential test. Each
// Workload has tables of its own: small ones with every type, for the queries that
// would be quadratic, and large ones for indexes, aggregates and vectors.
//
// Every statement has one right answer. Where SQL leaves a choice, it is closed:
// a LIMIT has a total order, a value that is grouped by has one spelling (no -0
// beside 0, no 1.0 beside 1.00), and an expression that can fail stands only
// where every plan must evaluate it, and only once. Floats are summed only where
// they cannot cancel, and no such sum decides which rows are returned.
package sqlgen
