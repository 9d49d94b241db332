// Package vafile searches long vectors by scanning short codes of them all, as the
// vector-approximation file of Weber, Schek and Blott does ("A Quantitative Analysis and
// Performance Study for Similarity-Search Methods in High-Dimensional Spaces"). It does not
// store the vectors: the caller has them, and fetches a few more than it wants.
//
// Each row has two codes of its offset x from a centre. Beside each is the residual r, the
// length of what the code's value x̂ leaves out. With the query q rounded to q̂,
//
//	|q - x| ≥ |q̂ - x̂| - |q - q̂| - r    and    q·x ≤ q̂·x̂ + |q|r + |q - q̂||x̂|
//
// hold for any data, so the search is exact. The data only decides how much they rule out.
//
//   - Coarse codes are scanned, with integer inner products. They are of the vector after a fixed
//     rotation, which spreads its length evenly over the dimensions. A trial at the build picks
//     4 bits for each dimension, or 7, or 7 for each of a few principal components.
//   - Fine codes, a byte for each dimension, are read for the rows that pass. They bound the
//     distance from both sides, and the k'th least upper bound so far is what a row must beat.
//     They are not rotated, so they also serve the other metrics, and boxes.
//
// Rows lie in segments in the order of their arrival. An insert rewrites only the last
// segment. A delete marks its row, and a segment that is a quarter dead is compacted.
package vafile
