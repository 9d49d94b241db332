// Package projection maps long vectors to short ones that are never further
// apart, so that a search among the short ones loses no row.
//
// A vector's image is its first principal components, followed by the length of
// what they leave out. The components keep their part of a distance, and the two
// lengths differ by no more than the rest of it.
package projection
