// Package btree is the ordered index: a sorted set of entries, each a key and a row
// id, packed into blocks that are stored as values in bbolt's B+-tree. One bbolt key
// per entry would take several times the space, and far more time and memory to
// load.
package btree
