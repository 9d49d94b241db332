// Package exec runs a statement.
//
// Every column that a statement reads or computes has a slot in one array. An
// operator makes a row by filling its slots, and expressions are closures that
// read them, so nothing is copied or allocated on a row's way up the plan. Rows
// are pulled one at a time: a cursor does only the work for what is fetched.
//
// Filters and aggregates over a table's column chunks are handed to package batch.
//
// What grows with the input is held in a few structures, each of which goes on in a file
// when the memory budget refuses it: rowStore, sorter, keySet and memory.Array.
//
// Values may point into the file mapping, and are valid as long as the statement's snapshot.
package exec
