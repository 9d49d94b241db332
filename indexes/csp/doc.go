// Package csp is the cyclic sliced partitioning of Tae-Wan Kim and Ki-Joune Li,
// "A Cyclic Sliced Partitioning Method for Packing High-dimensional Data".
//
// In many dimensions even a selective box is more than half as long as the data
// on every side, and so meets every leaf that halving makes. This packing peels
// one leaf of points off the nearer boundary of each dimension in turn. A leaf is
// a slab, thin in one dimension, and a box meets it only by coming close to that
// boundary.
//
// It departs from the paper in these ways:
//
//   - The dimension after i is (i+1) mod d. As printed, every other is skipped.
//   - Each dimension is sorted once, not again for each slab, which is quadratic.
//   - The boundaries are those of the data, not of the unit cube, and dimensions
//     in which the data is constant are left out.
//   - The paper has no directory. Here the slabs of each face are listed together
//     from the outside in, in pages under one root, so that the boxes of those
//     pages are thin too.
//   - Large leaves have one-byte codes in front of them: see package pointtree.
//   - The method is static. Here new rows form a delta: they are peeled together
//     with the last slab, and listed at the end. Deleted rows leave their slabs.
//     Once a sixteenth of the rows have changed, all are packed again.
//   - The paper's Minkowski sum gives the slabs that a box meets on average over
//     all positions. The planner knows the position, so estimates count the slabs
//     that this box meets, in a sample of the directory's pages.
package csp
