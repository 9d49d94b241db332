package lock

import (
	"context"
	"sync/atomic"
)

// Identity names an owner to the people who watch it.
type Identity struct {
	Process     int32
	Transaction uint32
}

// Owner is the locks of one transaction. It belongs to one goroutine at a time.
type Owner struct {
	Identity
	Limits Limits
	// BeforeWait, if set, is called whenever the owner is about to wait.
	BeforeWait func()

	manager *Manager
	session *Session
	objects []Request // in the order of their locking
	sets    []*set
	memory  int64

	// An epoch ends at each Mark. The journal has the length of each set before its first
	// change in each epoch.
	epoch   int
	journal []setLength

	// released is closed at the next release of any lock. It is nil while nobody waits.
	released atomic.Pointer[chan struct{}]
}

type setLength struct {
	set    *set
	length int
}

// Grant is the result of a request.
type Grant struct {
	set  *set // nil if the owner's locks did not change
	item Item
}

// TryLock takes a lock, unless it would have to wait.
func (o *Owner) TryLock(r *Relation, item Item, mode Mode) (_ Grant, ok bool) {
	grant, blocked := o.request(r, item, mode)
	return grant, blocked.holder == nil
}

// Lock takes a lock, and waits for that within the owner's Limits.
func (o *Owner) Lock(ctx context.Context, r *Relation, item Item, mode Mode) (Grant, error) {
	for {
		grant, blocked := o.request(r, item, mode)
		if blocked.holder == nil {
			return grant, nil
		}
		if err := o.wait(ctx, r, item, mode.conflicts(), blocked); err != nil {
			return Grant{}, err
		}
	}
}

// Await returns once no other owner holds an item in at least some mode. It takes no lock.
func (o *Owner) Await(ctx context.Context, r *Relation, item Item, atLeast Mode) error {
	if blocked := o.probe(r, item, atLeast); blocked.holder != nil {
		return o.wait(ctx, r, item, atLeast, blocked)
	}
	return nil
}

func (o *Owner) probe(r *Relation, item Item, atLeast Mode) obstacle {
	r.mu.Lock()
	defer r.mu.Unlock()
	if holder := r.blocker(o, item, atLeast); holder != nil {
		return holder.obstacle()
	}
	return obstacle{}
}

func (o *Owner) request(r *Relation, item Item, mode Mode) (Grant, obstacle) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if holder := r.blocker(o, item, mode.conflicts()); holder != nil {
		return Grant{}, holder.obstacle()
	}
	s := o.setOf(r, mode)
	if s.epoch != o.epoch {
		s.epoch, s.frozen = o.epoch, len(s.entries)
		o.journal = append(o.journal, setLength{s, len(s.entries)})
	}
	if !s.add(item) {
		return Grant{}, obstacle{}
	}
	return Grant{s, item}, obstacle{}
}

// setOf needs the relation's mutex.
func (o *Owner) setOf(r *Relation, mode Mode) *set {
	for i := len(o.sets) - 1; i >= 0; i-- {
		if s := o.sets[i]; s.relation == r && s.mode == mode {
			return s
		}
	}
	s := &set{owner: o, relation: r, mode: mode, epoch: -1}
	o.sets, r.sets = append(o.sets, s), append(r.sets, s)
	return s
}

// Undo takes back the owner's latest request in the grant's relation. No Mark may lie
// between the two. A lock that it held before stays.
func (g Grant) Undo() {
	if g.set == nil {
		return
	}
	g.set.relation.mu.Lock()
	g.set.undoAdd(g.item)
	g.set.relation.mu.Unlock()
	g.set.owner.wake()
}

// Memory returns the bytes that the owner's locks on items take. The indexes that others'
// requests build over them are charged to [Manager.Memory].
func (o *Owner) Memory() int64 { return o.memory }

// Mark is a point in an owner's locking. The zero Mark is its start.
type Mark struct{ journal, objects int }

// Mark returns the present point.
func (o *Owner) Mark() Mark {
	o.epoch++
	return Mark{len(o.journal), len(o.objects)}
}

// ReleaseTo releases the locks taken since m, which stays valid.
func (o *Owner) ReleaseTo(m Mark) {
	for i := len(o.journal) - 1; i >= m.journal; i-- {
		s := o.journal[i].set
		s.relation.mu.Lock()
		s.truncate(o.journal[i].length)
		s.relation.mu.Unlock()
	}
	o.journal = o.journal[:m.journal]
	o.epoch++
	o.wake()
	o.releaseObjects(m.objects)
}

// ReleaseAll ends the owner.
func (o *Owner) ReleaseAll() {
	for _, s := range o.sets {
		s.relation.remove(s)
		s.dropIndex()
	}
	o.sets, o.journal, o.memory = nil, nil, 0
	o.wake()
	o.releaseObjects(0)
}

func (o *Owner) releaseObjects(kept int) {
	o.manager.release(o.session, o.objects[kept:]...)
	o.objects = o.objects[:kept]
}

// obstacle is a holder to wait for, until the channel is closed.
type obstacle struct {
	holder   *Owner
	released *chan struct{}
}

// obstacle must be called under the mutex of a relation in which o holds the wanted
// item, so that no release of that is missed.
func (o *Owner) obstacle() obstacle {
	for {
		if released := o.released.Load(); released != nil {
			return obstacle{o, released}
		}
		o.released.CompareAndSwap(nil, new(make(chan struct{})))
	}
}

func (o *Owner) wake() {
	if released := o.released.Swap(nil); released != nil {
		close(*released)
	}
}
