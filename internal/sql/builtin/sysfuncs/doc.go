// Package sysfuncs holds the functions that tell of the server and the session
// without reading the catalog, and a few other utilities.
package sysfuncs
