package session

import (
	"hash/maphash"
	"sync/atomic"

	"pgmosaic/internal/lru"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// cache keeps the parsed statements of recently used texts. Parsing costs more than
// many a query, and postgres_fdw does not prepare its reads.
type cache struct {
	byText lru.Cache[[]*statement]
	parser parse.Parser
	seen   [1024]atomic.Uint64 // hashes of texts
}

var textSeed = maphash.MakeSeed()

// isRepeated reports whether text was seen recently. Texts that come only once are
// not cached.
func (c *cache) isRepeated(text string) bool {
	hash := maphash.String(textSeed, text)
	return c.seen[hash%uint64(len(c.seen))].Swap(hash) == hash
}

// parse returns the statements of a query string.
func (s *session) parse(text string) ([]*statement, error) {
	if limit := s.values().MaxStatementSize; int64(len(text)) > limit {
		return nil, sqlerr.New(sqlerr.ProgramLimitExceeded, "statement of %d bytes exceeds the limit of %d", len(text), limit).
			WithHint("Send large values as parameters, or through COPY.")
	}
	if statements, ok := s.engine.cache.byText.Get(text); ok {
		return statements, nil
	}
	if err := types.ValidateText(types.NewText(text).Bytes()); err != nil {
		return nil, err
	}
	parsed, err := s.engine.cache.parser.Parse(text)
	if err != nil {
		return nil, err
	}
	statements := make([]*statement, len(parsed))
	for i := range parsed {
		statements[i] = newStatement(parsed[i])
	}
	if s.engine.cache.isRepeated(text) {
		s.engine.cache.byText.Put(text, statements, len(text))
	}
	return statements, nil
}
