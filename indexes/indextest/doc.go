// Package indextest tests an index family against the contract of package indexes.
//
// [Run] sends seeded streams of loads, inserts, updates, deletes and reopenings
// through a family and compares every kind of search with a plain scan. [Fuzz]
// damages its pages. [Store] and the data sets serve a family's own tests and
// benchmarks.
package indextest
