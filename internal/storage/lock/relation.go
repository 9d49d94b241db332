package lock

import (
	"slices"
	"sync"
)

// Mode is the strength of a lock.
type Mode uint8

// The modes. Only Shared locks can be held together.
const (
	Shared Mode = iota
	Exclusive
	// Changed is Exclusive, and tells others that the row is being updated or deleted.
	Changed
)

// conflicts returns the weakest mode that conflicts with m.
func (m Mode) conflicts() Mode {
	if m == Shared {
		return Exclusive
	}
	return Shared
}

// Relation is the locks on the rows of one table, or on the keys of one index. The
// zero Relation has none. It is safe for concurrent use.
type Relation struct {
	mu   sync.Mutex
	sets []*set
}

// blocker returns another owner that holds an item in at least some mode, or nil.
func (r *Relation) blocker(o *Owner, item Item, atLeast Mode) *Owner {
	for _, s := range r.sets {
		if s.owner != o && s.mode >= atLeast && s.has(item) {
			return s.owner
		}
	}
	return nil
}

func (r *Relation) remove(s *set) {
	r.mu.Lock()
	defer r.mu.Unlock()
	i := slices.Index(r.sets, s)
	r.sets = slices.Delete(r.sets, i, i+1)
}

// Holders lists who has locks in the relation.
func (r *Relation) Holders() (holders []Identity) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.sets {
		if len(s.entries) > 0 {
			holders = append(holders, s.owner.Identity)
		}
	}
	return holders
}
