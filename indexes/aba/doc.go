// Package aba is the adaptive-bit-allocation tree of Kyoungsoo Bok, Eunjae Kim
// and Jaesoo Yoo, "An Index Structure based on Space Partitions and Adaptive Bit
// Allocations for Multi-Dimensional Data" (2005).
//
// It is a balanced tree whose nodes cut space into regions that never overlap.
// A node holds the box of each child's keys in a few bits, relative to its own
// box: the fewest with which no child's box grows by more than the threshold. A
// leaf splits across its widest range, where the two boxes come out smallest.
// An inner node splits only along a cut that goes through no child.
//
// It departs from the paper in these ways:
//
//   - Cells divide the node's own box, not its region. The root's region is all
//     of space, so keys need no bounds, and the box is the tighter frame.
//   - Equation 1 is a product of ratios without the flat dimensions, because
//     volumes underflow or are zero. At most 16 bits are given.
//   - A cut is a float64 and a row id, not a cell. So it can always be placed,
//     even among more equal keys than a leaf holds.
//   - The cuts and the children's exact boxes lie in a page of their own, which
//     searches never read. With them, a node is quantised afresh at each write
//     and its boxes do not creep outward.
//   - Among ranges that tie, a leaf splits the most spread, not the densest: in
//     an image the densest pixel is the one that is nearly always blank.
//   - Large leaves have one-byte codes in front of them: see package pointtree.
//   - The paper has no deletion. Here an empty node gives its region to its
//     neighbour, and a tree whose leaves are a quarter full is built again. So
//     is one that the order of its inserts has made too tall.
//   - It leaves bulk loading as future work. Here a leaf that gains many rows is
//     halved until the parts fit, and its ancestors then split as usual. A batch
//     of half the tree's size rebuilds the tree.
//   - Boxes prune little beyond the paper's 32 dimensions. There, vectors of float32
//     get no tree, but codes that are all scanned: see package vafile.
//   - Other long keys get a second tree where a trial shows that it pays: the projected
//     tree (see package projection), which serves Euclidean distance, and inner products
//     among keys of one length. It is learned again whenever a small index doubles.
//
// The paper has no cost model. Estimates come from a sample of the keys and from
// probing the top of the tree.
package aba
