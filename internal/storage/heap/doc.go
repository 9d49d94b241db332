// Package heap stores a table's rows in blocks, in the order of their arrival.
//
// A row's id says which block holds it and where, so it is found with one page
// look-up. Rows never change or move, and an id is never used twice.
package heap
