// Package leaf stores rows exactly, a column at a time, so that the kernels can
// read them where they lie in the file.
package leaf
