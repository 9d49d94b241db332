// Package btree is the ordered index: a sorted set of entries, each a key and a
// row id, packed in blocks that bbolt's B+-tree finds. One bbolt key for each
// entry would take several times the space, and far more time and memory to load.
package btree
