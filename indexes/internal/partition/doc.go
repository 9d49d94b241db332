// Package partition divides rows by their coordinates, in linear time.
//
// Rows are named by refs, their positions in the caller's arrays. Only the refs
// are moved.
package partition
