// Package heap stores a table's rows in the order of their arrival: the newest in
// blocks of rows, and all others in groups of tens of thousands, a chunk for each column.
//
// Blocks take small commits cheaply. Once they hold enough rows they are sealed into a
// group; a bulk load goes to groups directly. A group never changes but for its bits of
// deleted rows, and is rewritten when half of those are set.
//
// A row keeps its id through all of this, and an id is never used twice. The ids of the
// groups are below those of the blocks.
package heap
