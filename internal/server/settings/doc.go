// Package settings holds the run-time parameters that SET and SHOW work on, and
// the server's limits, which only its operator sets.
//
// A parameter exists only if pgmosaic honours it, and takes only the values that
// pgmosaic honours.
package settings
