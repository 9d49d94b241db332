// Package demo shows pgmosaic at work on generated data. It starts a sidecar and
// a throwaway PostgreSQL, attaches the one to the other, and runs a query of
// each kind on a foreign and on a local table. It leaves nothing behind.
package demo
