package pointtree

import (
	"bytes"
	"context"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
	"pgmosaic/indexes/internal/codes"
	"pgmosaic/indexes/internal/corrupt"
	"pgmosaic/indexes/internal/filter"
	"pgmosaic/indexes/internal/leaf"
	"pgmosaic/indexes/internal/partition"
)

// Check implements indexes.Index. It verifies that
//
//   - every node is at its level, has one parent, and is counted in the header;
//   - no leaf is over its capacity;
//   - every key lies in the box of each node above it;
//   - a leaf's codes are those of its rows;
//   - the statistics agree with the rows.
func (t *Tree) Check(ctx context.Context, b *bolt.Bucket, visit func(indexes.RowID)) error {
	h, err := t.header(b)
	if err != nil {
		return err
	}
	return t.Statistics.Check(ctx, b, visit, func(each func(*leaf.Leaf) error) error {
		c := checker{Writer: Writer{Tree: t, Header: h, Bucket: b}, each: each, seen: map[Node]bool{}}
		if h.Root != 0 {
			if _, err := c.node(h.Root, h.Height); err != nil {
				return err
			}
		}
		if c.Leaves != 0 || c.Inner != 0 {
			return corrupt.Errorf("an index miscounts its leaves by %d and its inner nodes by %d", c.Leaves, c.Inner)
		}
		return nil
	})
}

// checker decrements its copy of the header's counts for each node that it finds.
type checker struct {
	Writer
	each    func(*leaf.Leaf) error
	seen    map[Node]bool
	entries indexes.Entries
	codes   []byte
}

// node returns the minimum bounding box of the keys below n.
func (c *checker) node(n Node, level int) (indexes.Box, error) {
	if c.seen[n] || n > c.last {
		return indexes.Box{}, corrupt.Errorf("index node %d is in use twice, or was never made", n)
	}
	c.seen[n] = true
	if *c.count(level)--; level == 0 {
		return c.leaf(n)
	}
	children, err := c.Children(c.Bucket, n, level, new([]byte))
	if err != nil {
		return indexes.Box{}, err
	}
	all := partition.EmptyBox(c.Format.Dims)
	for i := range children.Len() {
		keys, err := c.node(Node(children.Row(i)), level-1)
		if err != nil {
			return indexes.Box{}, err
		}
		holds := filter.Filter{Region: indexes.Region{Box: &indexes.Box{Lo: keys.Hi, Hi: keys.Lo}}}
		if !holds.Match(children.Lo, children.Hi).Has(i) {
			return indexes.Box{}, corrupt.Errorf("index node %d has keys outside its box", children.Row(i))
		}
		partition.Enclose(all, keys)
	}
	return all, nil
}

func (c *checker) leaf(n Node) (indexes.Box, error) {
	l, err := c.Leaf(c.Bucket, n)
	if err != nil {
		return indexes.Box{}, err
	}
	if l.Len() > c.Capacity {
		return indexes.Box{}, corrupt.Errorf("index leaf %d has %d rows, in room for %d", n, l.Len(), c.Capacity)
	}
	c.Format.Reset(&c.entries)
	if err := c.Format.DecodeFinite(&c.entries, &l); err != nil {
		return indexes.Box{}, err
	}
	box := partition.Points{Coords: c.entries.Lo, Dims: c.Format.Dims}.Bounds(partition.Refs(nil, l.Len()))
	if c.coded {
		stored, err := c.Bucket.Page(c.page(n))
		if err != nil {
			return indexes.Box{}, err
		}
		if c.codes = codes.Append(c.codes[:0], &l, box); !bytes.Equal(stored, c.codes) {
			return indexes.Box{}, corrupt.Errorf("the codes of index leaf %d do not match its rows", n)
		}
	}
	return box, c.each(&l)
}
