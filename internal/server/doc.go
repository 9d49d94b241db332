// Package server puts a pgmosaic server together: the store, the sessions, the
// protocol, and the HTTP routes for monitoring.
package server
