// Package sqlcheck checks pgmosaic's promise from the outside, as a client: that
// two servers give the same answer, that PostgreSQL ships a query whole, and
// that an index serves it. The demo, the benchmarks and the end-to-end tests
// share it.
package sqlcheck
