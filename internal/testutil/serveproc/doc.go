// Package serveproc builds the pgmosaic binary and runs "pgmosaic serve" as a
// child process, for the end-to-end tests and the benchmarks.
package serveproc
