package bolt

import (
	"encoding/binary"
	"slices"
)

// The payload of a record of the log is a series of operations. Each is a kind byte and three
// fields, which are a uvarint length and so many bytes: a bucket's name, a key and a value.
const (
	opPage        = iota // a page's key; a delta of its stored value, or nothing to delete it
	opKey                // likewise for a key
	opLastPage           // the key of the highest page that has been allocated
	opCreate             // an empty bucket, in place of any of that name
	opDelete             // of the bucket
	opAdoptBucket        // the key names the staged build from which the bucket is taken
	opAdoptBuild         // the key names a staged build, whose patch is the next operations
)

// editor changes a fork of an overlay, and notes the operations that make the same change.
type editor struct {
	view
	owned      map[string]*bucketChanges // forked already
	operations []byte
	unlogged   bool // it notes no operations
	backlog    backlog
	failure    error  // of a write that it has applied in part
	delta      []byte // scratch
}

// edit starts the changes of the commit that makes a version.
func (v *view) edit(at version) *editor {
	e := &editor{view: *v, owned: make(map[string]*bucketChanges)}
	e.overlay = v.overlay.fork(at)
	return e
}

// bucket returns nil if there is no such bucket.
func (e *editor) bucket(name string) *bucketState {
	if b := (&bucketState{name: name, editor: e}); e.open(b) {
		return b
	}
	return nil
}

func (e *editor) note(kind byte, name string, key, value []byte) {
	if !e.unlogged {
		if size := len(name) + len(key) + len(value); len(e.operations)+size > cap(e.operations) {
			e.operations = slices.Grow(e.operations, max(size, len(e.operations))) // append would add only a quarter
		}
		e.operations = append(binary.AppendUvarint(append(e.operations, kind), uint64(len(name))), name...)
		e.operations = appendField(appendField(e.operations, key), value)
	}
}

// own returns a bucket's changes, in a form that may be changed.
func (e *editor) own(name string) *bucketChanges {
	if c := e.owned[name]; c != nil {
		return c
	}
	if shared := e.overlay.bucket(name); shared != nil {
		return e.install(name, shared.fork())
	}
	return e.install(name, &bucketChanges{})
}

func (e *editor) install(name string, c *bucketChanges) *bucketChanges {
	c.latestAt, e.owned[name] = e.overlay.version, c
	e.overlay.buckets.Set(name, c)
	return c
}

var originOps = [...]byte{inBuild: opAdoptBucket, created: opCreate, deleted: opDelete}

// replace gives a bucket a new origin, and no changes.
func (e *editor) replace(name string, from origin, build string) *bucketChanges {
	e.note(originOps[from], name, []byte(build), nil)
	if e.root != nil && !e.backlog.frees {
		b := bucketState{name: name}
		e.openInFile(&b)
		e.backlog.frees = b.pages != nil || b.unusable != nil
	}
	return e.install(name, &bucketChanges{origin: from, build: build, originAt: e.overlay.version})
}

func (e *editor) create(name string) *bucketState {
	return &bucketState{name: name, editor: e, changes: e.replace(name, created, "")}
}

func (e *editor) adoptBuild(build string) {
	e.note(opAdoptBuild, "", []byte(build), nil)
	e.overlay.adopted = append(e.overlay.adopted, adoption{build, e.overlay.version})
	e.backlog.adopts = true
}

// write applies a bucket's buffered writes.
func (e *editor) write(b *bucketState, writes batch) {
	defer recoverCorruption(trapFaults(), &e.failure)
	b.changes = e.own(b.name)
	for p, entries := range writes.parts {
		for _, w := range entries {
			if e.delta = e.delta[:0]; !w.deletes() && !e.unlogged {
				e.delta = appendDelta(e.delta, b.flushed(part(p), w.key()), w.stored())
			}
			e.note(opPage+byte(p), b.name, w.key(), e.delta)
			e.set(b.changes, part(p), w)
		}
	}
	if writes.lastPage > b.pageCounter() {
		key := pageKey(writes.lastPage)
		e.note(opLastPage, b.name, key[:], nil)
		b.changes.lastPage = writes.lastPage
	}
}

func (e *editor) set(c *bucketChanges, p part, w entry) {
	replaced := c.set(p, &change{w, e.overlay.version})
	e.backlog.written += int64(len(w.sealed))
	e.backlog.memory += int64(len(w.sealed) - replaced)
	e.overlay.size += int64(len(w.sealed) - replaced)
}
