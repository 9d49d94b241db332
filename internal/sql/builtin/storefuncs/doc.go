// Package storefuncs has the functions by which an administrator checks and
// backs up the store of a running server, and by which a client waits for it.
package storefuncs
