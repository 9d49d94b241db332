package exec

import (
	"cmp"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// endOfChain ends the linked list of the rows that have one key.
const endOfChain = -1

// link is one element of a chain. A chain's rows ascend.
type link struct{ row, next int }

type chain struct{ first, last, length int }

// hashTable finds the stored rows that one arm of a hash join matches.
type hashTable struct {
	inner, outer joinSide
	keys         *keySet
	chains       memory.Array[chain] // by key number
}

// joinSide makes the keys of one side of a hash join.
type joinSide struct {
	*keyEncoder
	keys       []plan.HashKey
	conditions conditions
	elem       *types.Type // if the last value is an array of keys
}

func (r *run) newHashTable(arm plan.HashArm) *hashTable {
	inner, outer := r.newJoinEncoders(arm.Keys)
	t := &hashTable{
		inner: joinSide{keyEncoder: inner, keys: arm.Keys, conditions: r.CompileAll(arm.Inner)},
		outer: joinSide{keyEncoder: outer, keys: arm.Keys, conditions: r.CompileAll(arm.Outer)},
		keys:  r.keySetOf(inner), chains: memory.NewArray[chain](r.memory),
	}
	for _, key := range arm.Keys {
		if key.InnerIsArray {
			t.inner.elem = key.Inner.Type.Elem
		} else if key.OuterIsArray {
			t.outer.elem = key.Outer.Type.Elem
		}
	}
	return t
}

// evaluate reports whether the values now in the slots have any key, which eachKey then gives.
func (s *joinSide) evaluate() (bool, error) {
	if ok, err := s.conditions.hold(); !ok || err != nil {
		return false, err
	}
	if err := eval.Into(s.values, s.exprs); err != nil {
		return false, err
	}
	for i, v := range s.values {
		if v.IsNull() && !s.keys[i].NullsEqual {
			return false, nil
		}
	}
	return true, nil
}

func (s *joinSide) eachKey(yield func([]byte) bool) {
	if s.elem == nil {
		key, _ := s.encode()
		yield(key)
		return
	}
	last := &s.values[len(s.values)-1]
	for *last = range last.Array(s.elem).All() {
		if key, _ := s.encode(); !last.IsNull() && !yield(key) {
			return
		}
	}
}

func (t *hashTable) reset() {
	t.keys.reset()
	t.chains.Free()
}

// insert enters a row under the inner keys that were last evaluated, except in a chain that
// has reached bound. It adds to links, which all tables of a join share.
func (t *hashTable) insert(row, bound int, links *memory.Array[link]) error {
	for key := range t.inner.eachKey {
		number, isNew, err := t.keys.addKey(key)
		if err != nil {
			return err
		}
		added := len(links.Items)
		if isNew {
			err = t.chains.Append(chain{added, added, 1})
		} else if c := &t.chains.Items[number]; c.length == bound {
			continue
		} else {
			links.Items[c.last].next, c.last, c.length = added, added, c.length+1
		}
		if err := cmp.Or(err, links.Append(link{row, endOfChain})); err != nil {
			return err
		}
	}
	return nil
}

// appendHeads appends the first link of the chain of each outer key that was last evaluated.
func (t *hashTable) appendHeads(heads []link, links []link) []link {
	for key := range t.outer.eachKey {
		if number, ok := t.keys.find(key); ok {
			heads = append(heads, links[t.chains.Items[number].first])
		}
	}
	return heads
}

// chainMerge gives the rows of several chains in ascending order. It is a heap of the
// next link of each.
type chainMerge []link

func (m chainMerge) init() {
	for i := len(m)/2 - 1; i >= 0; i-- {
		m.siftDown(i)
	}
}

// pop returns the least row. The merge must not be empty.
func (m *chainMerge) pop(links []link) int {
	heads := *m
	top := heads[0]
	if top.next != endOfChain {
		heads[0] = links[top.next]
	} else {
		heads[0], *m = heads[len(heads)-1], heads[:len(heads)-1]
	}
	m.siftDown(0)
	return top.row
}

func (m chainMerge) siftDown(i int) {
	for child := 2*i + 1; child < len(m); i, child = child, 2*child+1 {
		if child+1 < len(m) && m[child+1].row < m[child].row {
			child++
		}
		if m[i].row <= m[child].row {
			return
		}
		m[i], m[child] = m[child], m[i]
	}
}
