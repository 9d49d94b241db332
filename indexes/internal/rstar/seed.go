package rstar

import "slices"

// add puts rows in the tree, by seeded clustering if they would fill a leaf.
func (w *writer) add(rows []int32) (err error) {
	switch {
	case len(rows) == 0:
		return nil
	case w.root == nil:
		w.root, err = w.pack(rows)
		return err
	case len(rows) < w.leaves.min:
		return w.insertRows(rows)
	case w.root.level == 0 || int64(len(rows)) >= w.root.count:
		w.root, err = w.repack(rows, w.root)
		return err
	}

	s := seeding{writer: w, batchEnd: len(w.rows.Rows)}
	nodes, err := s.absorb(w.root, rows)
	if err != nil {
		return err
	}
	for len(nodes) > 1 {
		nodes = w.group(nodes)
	}
	w.root = nodes[0]
	if err := s.packOutliers(); err != nil {
		return err
	}
	if err := w.rebalance(); err != nil {
		return err
	}
	return w.insertRows(w.orphanRows)
}

// seeding is one bulk insertion. Its seed tree is the nodes that it has opened.
type seeding struct {
	*writer
	outliers []int32
	batchEnd int // in writer.rows; later rows belong to the current graft
}

// absorb adds a cluster to the subtree whose box contains it, the host. It
// returns the nodes of the same level that take the host's place.
func (s *seeding) absorb(host *node, cluster []int32) ([]*node, error) {
	if len(cluster) < s.leaves.min {
		// The input tree would be one underfull leaf, so its entries go in singly.
		s.orphanRows = append(s.orphanRows, cluster...)
		return []*node{host}, nil
	}
	if err := s.open(host); err != nil {
		return nil, err
	}
	if host.level > 1 && int64(len(cluster)) < host.count {
		return s.growSeed(host, cluster)
	}
	nodes, err := s.graft(host, cluster)
	if err == nil {
		err = s.storeLeaves(nodes...)
	}
	s.format.Truncate(&s.rows, s.batchEnd)
	return nodes, err
}

// growSeed extends the seed tree one level down. That is needed where the input tree
// is too low to be an entry of its host, or would be repacked with far more rows
// than its own.
func (s *seeding) growSeed(host *node, cluster []int32) ([]*node, error) {
	clusters, outliers := s.classify(host.children, cluster)
	s.outliers = append(s.outliers, outliers...)
	var children []*node
	for i, child := range host.children {
		nodes, err := s.absorb(child, clusters[i])
		if err != nil {
			return nil, err
		}
		children = append(children, nodes...)
	}
	return s.regroup(host, children), nil
}

// regroup replaces host's children, and splits it if there are too many.
func (s *seeding) regroup(host *node, children []*node) []*node {
	if len(children) > s.branches.max {
		s.release(host)
		return s.group(children)
	}
	if !slices.Equal(children, host.children) || slices.ContainsFunc(children, func(n *node) bool { return n.dirty }) {
		host.children = children
		s.refit(host)
	}
	return []*node{host}
}

// graft packs a cluster into an input tree and repacks that with the leaves of
// host that it overlaps.
func (s *seeding) graft(host *node, cluster []int32) ([]*node, error) {
	if int64(len(cluster)) >= host.count {
		// The input tree is as tall as its host, or taller.
		return s.replace(host, cluster)
	}
	if s.fillLeaves(host, cluster) {
		return []*node{host}, nil
	}
	input, err := s.pack(cluster)
	if err != nil {
		return nil, err
	}
	leaves := s.nodesAt(input, 0) // its root may be underfull, so host takes the entries
	var overlapped, untouched []*node
	rowsUntouched := int64(0)
	for _, child := range host.children {
		if slices.ContainsFunc(leaves, func(n *node) bool { return overlaps(n.box, child.box) }) {
			overlapped = append(overlapped, child)
		} else {
			untouched, rowsUntouched = append(untouched, child), rowsUntouched+child.count
		}
	}
	if rowsUntouched < host.count/2 || len(host.children)+len(leaves) > s.branches.max {
		return s.replace(host, cluster)
	}
	if len(overlapped) > 0 {
		if input, err = s.repack(cluster, overlapped...); err != nil {
			return nil, err
		}
		leaves = s.nodesAt(input, 0)
	}
	return s.regroup(host, append(untouched, leaves...)), nil
}

// replace repacks all of host with rows, into nodes of host's level.
func (w *writer) replace(host *node, rows []int32) ([]*node, error) {
	tree, err := w.repack(rows, host)
	if err != nil {
		return nil, err
	}
	return w.nodesAt(tree, host.level), nil
}

// fillLeaves adds a cluster to the leaves of host, if every one has room.
func (s *seeding) fillLeaves(host *node, cluster []int32) (done bool) {
	if host.count+int64(len(cluster)) > int64(len(host.children)*s.leaves.max) {
		return false
	}
	shares, between := s.classify(host.children, cluster)
	if len(between) > len(cluster)/4 { // they would stretch the leaves
		return false
	}
	keys := s.keysOf(&s.rows)
	for _, row := range between {
		i := s.chooseChild(host, keys.Box(row))
		shares[i] = append(shares[i], row)
	}
	for i, child := range host.children {
		if child.size()+len(shares[i]) > s.leaves.max {
			return false
		}
	}
	for i, child := range host.children {
		for _, row := range shares[i] {
			child.put(entry{box: keys.Box(row), row: row})
		}
	}
	s.refit(host)
	return true
}

// packOutliers packs the outliers into an input tree too, as they may be the whole
// batch. The rows of a leaf that would overlap much of the tree are inserted one by
// one.
func (s *seeding) packOutliers() error {
	if len(s.outliers) < s.leaves.min {
		s.orphanRows = append(s.orphanRows, s.outliers...)
		return nil
	}
	input, err := s.pack(s.outliers)
	if err != nil {
		return err
	}
	return s.orphanDisjoint(input)
}

// orphanDisjoint makes orphans of the largest subtrees of input that overlap few of
// the tree's leaves, and of the remaining rows.
func (s *seeding) orphanDisjoint(input *node) error {
	const tolerated = 4 // leaves overlapped
	left, err := s.countDownOverlaps(s.root, input, tolerated)
	if left >= 0 {
		s.setAside(input)
		return err
	}
	s.orphanRows = append(s.orphanRows, input.rows...)
	for i := 0; i < len(input.children) && err == nil; i++ {
		err = s.orphanDisjoint(input.children[i])
	}
	return err
}

// countDownOverlaps decrements left for each leaf beneath n that overlaps input, and
// stops once it is negative.
func (s *seeding) countDownOverlaps(n, input *node, left int) (_ int, err error) {
	if !overlaps(n.box, input.box) {
		return left, nil
	}
	if n.level == 0 {
		return left - 1, nil
	}
	err = s.open(n)
	for i := 0; i < len(n.children) && left >= 0 && err == nil; i++ {
		left, err = s.countDownOverlaps(n.children[i], input, left)
	}
	return left, err
}
