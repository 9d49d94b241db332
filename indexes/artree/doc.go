// Package artree is the aggregate R-tree of Seokjin Hong, Jinuk Bae and Sukho
// Lee, "Efficient Execution of Range Mosaic Queries" (2005).
//
// Each entry of a branch holds the count of the rows beneath it, and the count,
// sum, minimum and maximum of each measure. A mosaic is the paper's multiple
// cell update (MCU): one traversal, which takes the aggregates of an entry that
// lies in one cell, and opens an entry that crosses an edge.
//
// It departs from the paper in these ways:
//
//   - The traversal is depth first, not by a queue. It reads the same nodes, and
//     each hands down the cells that it spans, so that a child searches only those.
//   - Branches, and leaves that cross few edges, are cut by vector comparisons, an
//     edge at a time, and not entry by entry.
//   - Leaves are listed first and read afterwards, so that each can be
//     prefetched.
//   - A mosaic may be confined to a shape, such as a polygon. An entry that lies
//     inside it is treated as any other, and only those on its boundary are opened.
//   - Only cells that hold a row are kept, so a grid may be far larger than its data.
//   - Aggregates are computed anew from a node's children whenever it changes. To
//     subtract would lose float digits, and could not restore a minimum.
//   - The cost model is applied to each entry near the root and not to the whole
//     space, because real data is not uniform.
//   - The paper leaves open how the tree is built. It is built and changed as in
//     package rtree, bulk insertion included.
package artree
