package session

import (
	"container/list"
	"sync"

	"pgmosaic/internal/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// The cache is bounded by the size of its texts, of which the trees are a multiple.
const (
	cacheEntries  = 1024
	cacheBytes    = 1 << 20
	longestCached = cacheBytes / 8
)

// cache keeps the statements of the texts that were used last. Parsing costs
// more than many a query, and postgres_fdw prepares nothing that it reads with.
type cache struct {
	mu      sync.Mutex
	entries map[string]*list.Element // of *cached
	byUse   list.List                // the latest first
	bytes   int
}

type cached struct {
	text       string
	statements []*statement
}

func (c *cache) get(text string) ([]*statement, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	entry := c.entries[text]
	if entry == nil {
		return nil, false
	}
	c.byUse.MoveToFront(entry)
	return entry.Value.(*cached).statements, true
}

func (c *cache) put(text string, statements []*statement) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(text) > longestCached || c.entries[text] != nil {
		return
	}
	if c.entries == nil {
		c.entries = map[string]*list.Element{}
	}
	c.entries[text] = c.byUse.PushFront(&cached{text, statements})
	for c.bytes += len(text); c.bytes > cacheBytes || len(c.entries) > cacheEntries; {
		oldest := c.byUse.Remove(c.byUse.Back()).(*cached)
		delete(c.entries, oldest.text)
		c.bytes -= len(oldest.text)
	}
}

// parse returns the statements of a query string.
func (s *session) parse(text string) ([]*statement, error) {
	if limit := s.values().MaxStatementSize; int64(len(text)) > limit {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "statement of %d bytes exceeds the limit of %d", len(text), limit).
			WithHint("Send large values as parameters, or through COPY.")
	}
	if statements, ok := s.engine.cache.get(text); ok {
		return statements, nil
	}
	if err := types.ValidateText(types.NewText(text).Bytes()); err != nil {
		return nil, err
	}
	parsed, err := parse.Parse(text)
	if err != nil {
		return nil, err
	}
	statements := make([]*statement, len(parsed))
	for i := range parsed {
		statements[i] = newStatement(parsed[i])
	}
	s.engine.cache.put(text, statements)
	return statements, nil
}
