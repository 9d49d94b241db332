// Package parallel spreads work over the processors. One bounded pool serves scans,
// index builds and searches of all sessions, so that under load each runs alone on
// its own goroutine and none waits for a worker.
package parallel
