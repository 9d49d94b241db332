// Package clients tests other people's libraries and tools: each does the same on pgmosaic
// and on PostgreSQL, and must report the same. It is a module of its own, so that their
// dependencies are not the product's.
package clients
