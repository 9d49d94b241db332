package lock

import (
	"encoding/binary"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"pgmosaic/internal/sqlerr"
)

func TestOwnersAgainstModel(t *testing.T) {
	type held struct {
		row  uint64
		mode Mode
	}
	type modelMark struct {
		Mark
		locks map[held]bool
	}
	type modelOwner struct {
		*Owner
		locks map[held]bool
		marks []modelMark
	}
	var (
		manager  Manager
		relation Relation
		owners   [3]modelOwner
	)
	for i := range owners {
		owners[i] = modelOwner{Owner: manager.NewOwner(new(Session)), locks: map[held]bool{}}
	}
	random, mostIndexed := rand.New(rand.NewPCG(1, 2)), 0
	for range 100_000 {
		o := &owners[random.IntN(len(owners))]
		switch n := random.IntN(1000); {
		case n == 0:
			o.ReleaseAll()
			*o = modelOwner{Owner: manager.NewOwner(new(Session)), locks: map[held]bool{}}
		case n < 20:
			o.marks = append(o.marks, modelMark{o.Mark(), maps.Clone(o.locks)})
		case n < 30 && len(o.marks) > 0:
			i := random.IntN(len(o.marks))
			o.ReleaseTo(o.marks[i].Mark)
			o.locks, o.marks = maps.Clone(o.marks[i].locks), o.marks[:i+1]
		default:
			row, mode := random.Uint64N(1<<random.IntN(11)), Mode(random.IntN(3))
			blocked := slices.ContainsFunc(owners[:], func(other modelOwner) bool {
				has := func(m Mode) bool { return other.locks[held{row, m}] }
				return other.Owner != o.Owner && (has(Exclusive) || has(Changed) || mode != Shared && has(Shared))
			})
			grant, ok := o.TryLock(&relation, Row(row), mode)
			switch {
			case ok == blocked:
				t.Fatalf("locking row %d in mode %d gave %t", row, mode, ok)
			case n%5 == 0:
				grant.Undo()
			case ok:
				o.locks[held{row, mode}] = true
			}
		}
		for _, s := range relation.sets {
			mostIndexed = max(mostIndexed, s.indexed)
		}
	}
	if mostIndexed == 0 {
		t.Error("no set was indexed")
	}
}

func intKey(n uint64) Item { return Key(binary.BigEndian.AppendUint64([]byte{1}, n)) }

func TestManyKeysTakeLittleMemory(t *testing.T) {
	const count = 200_000
	for step, limit := range map[uint64]int64{1: count * 6 / 10, 1000: count * 8} {
		var manager Manager
		var index Relation
		loader, other := manager.NewOwner(&Session{Process: 1}), manager.NewOwner(&Session{Process: 2})
		for i := range uint64(count) {
			loader.TryLock(&index, intKey(i*step), Exclusive)
		}
		if loader.Memory() > limit {
			t.Errorf("keys %d apart take %d bytes", step, loader.Memory())
		}
		if _, ok := other.TryLock(&index, intKey(count*step), Exclusive); !ok || index.sets[0].index != nil {
			t.Error("a key beyond the others was locked, or made them be indexed")
		}
		for i := range uint64(count) {
			if _, ok := other.TryLock(&index, intKey((count-1-i)*step), Exclusive); ok {
				t.Fatal("a key was locked twice")
			}
			if i == 0 && index.sets[0].indexed > indexStep {
				t.Errorf("one request indexed %d entries", index.sets[0].indexed)
			}
		}
	}
}

func TestEachCycleHasOneVictim(t *testing.T) {
	for size := 2; size < 40; size++ {
		var (
			manager  Manager
			relation Relation
			victims  atomic.Int32
			running  sync.WaitGroup
		)
		owners := make([]*Owner, size)
		for i := range owners {
			owners[i] = manager.NewOwner(&Session{Process: int32(i)})
			owners[i].TryLock(&relation, Row(uint64(i)), Exclusive)
		}
		for i, o := range owners {
			running.Go(func() {
				defer o.ReleaseAll()
				if _, err := o.Lock(t.Context(), &relation, Row(uint64((i+1)%size)), Shared); sqlerr.Is(err, sqlerr.DeadlockDetected) {
					victims.Add(1)
				} else if err != nil {
					t.Error(err)
				}
			})
		}
		if running.Wait(); victims.Load() != 1 || len(manager.waits)+len(relation.sets) > 0 {
			t.Errorf("a cycle of %d had %d victims, and left %d waits and %d sets", size, victims.Load(), len(manager.waits), len(relation.sets))
		}
	}
}
