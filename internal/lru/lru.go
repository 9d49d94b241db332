package lru

import (
	"container/list"
	"sync"
)

// A cache is bounded by the size of those strings, of which the values are a multiple.
const (
	maxEntries = 1024
	maxBytes   = 1 << 20
	// MaxSize is the size of the largest entry that is kept.
	MaxSize = maxBytes / 8
)

// Cache is safe for concurrent use. Its zero value is empty.
type Cache[V any] struct {
	mu      sync.Mutex
	entries map[string]*list.Element // of *entry[V]
	byUse   list.List                // the latest first
	bytes   int
}

type entry[V any] struct {
	key   string
	value V
	size  int
}

// Get returns the value of a key, if it is still there.
func (c *Cache[V]) Get(key string) (value V, ok bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e := c.entries[key]
	if e == nil {
		return value, false
	}
	c.byUse.MoveToFront(e)
	return e.Value.(*entry[V]).value, true
}

// Put sets the value of a key. The size is that of the string that it came from.
func (c *Cache[V]) Put(key string, value V, size int) {
	if size > MaxSize {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.entries == nil {
		c.entries = map[string]*list.Element{}
	} else if e := c.entries[key]; e != nil {
		c.remove(e)
	}
	c.entries[key] = c.byUse.PushFront(&entry[V]{key, value, size})
	for c.bytes += size; c.bytes > maxBytes || len(c.entries) > maxEntries; {
		c.remove(c.byUse.Back())
	}
}

func (c *Cache[V]) remove(e *list.Element) {
	gone := c.byUse.Remove(e).(*entry[V])
	delete(c.entries, gone.key)
	c.bytes -= gone.size
}
