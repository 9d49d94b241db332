// Package spyramid is the method of Dong-Ho Lee, Chin-Wan Chung and Hyoung-Joo
// Kim, "Spherical Pyramid-Technique: An Efficient Indexing Technique for
// Similarity Search in High-Dimensional Data" (1999).
//
// Space is cut into two pyramids for each dimension, with their tips at a centre.
// A point's key is its pyramid and its distance from the centre, and the keys lie
// in bbolt's own B+-tree. A query becomes at most one interval of keys in each
// pyramid. There is no directory to keep up, so writes are cheap.
//
// It departs from the paper in these ways:
//
//   - Theorem 1 skips the opposite pyramid when a ball misses the centre, which
//     loses rows from three dimensions up, and Theorem 2 measures to one face of
//     a pyramid only. Here the query is projected onto each pyramid's cone. That
//     gives the exact interval, with no cases to tell apart.
//   - The centre is the median of the data, not that of the unit cube. The index
//     is built again if the data moves away from it.
//   - A key is not one number, which needs a bound on the radius, but the pyramid,
//     the radius and the row in turn.
//   - A value in the B+-tree is not one point but one of the paper's spherical
//     slices: a page of points, stored by column, under the greatest key that it
//     may hold. The cost of a step of bbolt's cursor is then shared among them.
//   - The index filters a slice by the true distance, all its rows at once, which
//     is quicker than the paper's test of each coordinate. The caller refines.
//   - The paper leaves nearest neighbours as future work. Here each pyramid is
//     walked outward and inward from the radius nearest the target, best first.
//   - Boxes, inner products and the other metrics get intervals too.
//
// The paper has no cost model. Estimates count the keys of a sample that fall in
// the intervals.
package spyramid
