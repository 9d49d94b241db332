package expr

import (
	"iter"
	"math/bits"
)

// Slot is a position in a statement's array of values. Every column that a statement
// reads or computes has a slot of its own, so an expression means the same wherever
// in a plan it is evaluated.
type Slot int32

// SlotSet is a set of slots. The zero value is empty. Only Add and AddUsed change a
// set in place, and only the code that created it may call them.
type SlotSet []uint64

// SetOf returns the set of the given slots.
func SetOf(slots ...Slot) SlotSet {
	var s SlotSet
	s.Add(slots...)
	return s
}

// Used returns the slots that expressions read.
func Used(exprs ...*Expr) SlotSet {
	var s SlotSet
	s.AddUsed(exprs...)
	return s
}

// Add puts slots in s.
func (s *SlotSet) Add(slots ...Slot) {
	for _, slot := range slots {
		for int(slot/64) >= len(*s) {
			*s = append(*s, 0)
		}
		(*s)[slot/64] |= 1 << (slot % 64)
	}
}

// AddUsed puts in s the slots that expressions read. Nil ones read none.
func (s *SlotSet) AddUsed(exprs ...*Expr) {
	for _, e := range exprs {
		if e == nil {
			continue
		}
		if e.Kind == Column {
			s.Add(e.Slot)
		}
		s.AddUsed(e.Args...)
	}
}

// Has reports whether slot is in s.
func (s SlotSet) Has(slot Slot) bool { return s.word(int(slot/64))&(1<<(slot%64)) != 0 }

func (s SlotSet) word(i int) uint64 {
	if i < len(s) {
		return s[i]
	}
	return 0
}

// Union returns the slots in s or t.
func (s SlotSet) Union(t SlotSet) SlotSet {
	u := make(SlotSet, max(len(s), len(t)))
	for i := range u {
		u[i] = s.word(i) | t.word(i)
	}
	return u
}

// Minus returns the slots in s but not in t.
func (s SlotSet) Minus(t SlotSet) SlotSet {
	d := make(SlotSet, len(s))
	for i := range d {
		d[i] = s[i] &^ t.word(i)
	}
	return d
}

// Intersect returns the slots in both s and t.
func (s SlotSet) Intersect(t SlotSet) SlotSet { return s.Minus(s.Minus(t)) }

// Overlaps reports whether s and t share a slot.
func (s SlotSet) Overlaps(t SlotSet) bool {
	for i, word := range s {
		if word&t.word(i) != 0 {
			return true
		}
	}
	return false
}

// IsEmpty reports whether s has no slot.
func (s SlotSet) IsEmpty() bool { return !s.Overlaps(s) }

// All yields the slots in rising order.
func (s SlotSet) All() iter.Seq[Slot] {
	return func(yield func(Slot) bool) {
		for i, word := range s {
			for ; word != 0; word &= word - 1 {
				if !yield(Slot(i*64 + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

// Reads reports whether e reads a slot of s.
func (e *Expr) Reads(s SlotSet) bool {
	return e.Any(func(n *Expr) bool { return n.Kind == Column && s.Has(n.Slot) })
}

// ReadsOnly reports whether every slot that e reads is in s.
func (e *Expr) ReadsOnly(s SlotSet) bool {
	return !e.Any(func(n *Expr) bool { return n.Kind == Column && !s.Has(n.Slot) })
}

// SoleSlot returns the slot that e reads, if e is a function of that alone.
func (e *Expr) SoleSlot() (slot Slot, ok bool) {
	unfit := e.Any(func(n *Expr) bool {
		if n.Kind != Column {
			return n.Kind == Subquery
		}
		another := ok && n.Slot != slot
		slot, ok = n.Slot, true
		return another
	})
	return slot, ok && !unfit && !e.IsVolatile()
}
