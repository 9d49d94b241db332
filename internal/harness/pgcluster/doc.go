// Package pgcluster runs private, throwaway PostgreSQL clusters for the demo,
// the tests and the benchmarks.
//
// A cluster listens on a free loopback port, asks for a random password, holds
// UTF8 text in the order of its bytes, with Unicode's letters, and is not crash-safe. It ends,
// and its files go, when it is stopped or when this process ends in any way.
package pgcluster
