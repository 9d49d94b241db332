package btree

import (
	"bytes"
	"slices"
)

// Merge merges iterators that are sorted in the same direction. Each step is linear
// in their number.
func Merge(inputs []Iterator, descending bool) Iterator {
	if len(inputs) == 1 {
		return inputs[0]
	}
	m := &merger{descending: descending, heads: make([]head, len(inputs))}
	for i, input := range inputs {
		m.heads[i].input = input
	}
	return m
}

type merger struct {
	heads      []head
	descending bool
}

type head struct {
	input Iterator
	entry Entry // nil once it has been handed over
}

func (m *merger) Next() (_ Entry, err error) {
	var best *head
	for i := 0; i < len(m.heads); i++ {
		h := &m.heads[i]
		if h.entry == nil {
			if h.entry, err = h.input.Next(); err != nil {
				return nil, err
			}
		}
		switch {
		case h.entry == nil:
			m.heads = slices.Delete(m.heads, i, i+1)
			i--
		case best == nil || (bytes.Compare(h.entry, best.entry) > 0) == m.descending:
			best = h
		}
	}
	if best == nil {
		return nil, nil
	}
	entry := best.entry
	best.entry = nil
	return entry, nil
}
