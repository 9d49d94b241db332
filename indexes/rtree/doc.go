// Package rtree is an R*-tree that takes batches by the method of Taewon Lee,
// Bongki Moon and Sukho Lee, "Bulk Insertion Method for R-tree using Seeded
// Clustering" (2004).
//
// The top of the tree, the seed tree, sorts a batch into clusters. Each cluster
// is packed into an input tree, which is grafted onto its host, the node that
// contains it, and repacked with the leaves that it overlaps. The rows that no
// node contains are the outliers. The paper's three awkward cases go thus:
//
//   - An input tree that is too low makes the seed tree grow along that path.
//   - One whose root is underfull gives the root's entries to the host.
//   - One that is too tall is repacked with its host, into siblings of the host.
//
// It departs from the paper in these ways:
//
//   - The seed tree is not a copy, and its depth is not fixed first: it is the
//     nodes that have been opened. It grows for any cluster smaller than its
//     host, down to the parents of the leaves, so that one graft fits in a cache.
//   - A row goes to the smallest entry that contains it, not the first. The paper
//     offers both; with the first, a dense spot gains a layer with each batch.
//   - As printed, REPACK gives a node that overlaps two input nodes to both, and
//     so stores its rows twice. Here all the overlapped leaves of a host are
//     repacked together, once, and the whole host if they are most of it.
//   - A cluster that fits in the free space of its host's leaves is put there.
//     Packing leaves a tenth of each node free.
//   - Outliers are packed too, because a batch in time order is all outliers.
//     Only those whose leaf would overlap many others are inserted one by one.
//     When such leaves fill their parent, its rows are repacked.
//   - Packing halves the rows across their widest dimension, from the top down.
//     Unlike STR, that needs no sort and suits any number of dimensions.
//
// The R*-tree (Beckmann, Kriegel, Schneider and Seeger) is changed so that keys
// may mix units and have many dimensions. Each dimension is weighted by its
// spread; margins stand in for volumes above eight dimensions; and a split tries
// only the four longest axes.
package rtree
