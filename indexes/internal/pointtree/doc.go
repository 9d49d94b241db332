// Package pointtree stores and searches a balanced tree of boxes over leaves of
// points. A family decides what goes in each leaf and how its inner nodes are
// laid out, and leaves the rest to this package.
//
// A large leaf is two pages: its codes, which searches read, and its exact
// coordinates. A search reads the coordinates only if the codes match so many rows
// that fetching them would cost the caller more. So a search touches a quarter or an
// eighth of the bytes, and outliers that coarsen a leaf's codes do little harm.
package pointtree
