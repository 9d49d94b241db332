package parse

import (
	"strings"

	"pgmosaic/internal/lru"
)

// Parser is Parse with a cache: of queries that differ only in their literals, just
// the first two reach the C parser. Its zero value is ready, and is safe for
// concurrent use.
type Parser struct{ cache lru.Cache[cacheEntry] }

// cacheEntry is what is known of a fingerprint. Most are seen only once, so a
// template is built only on the second occurrence.
type cacheEntry struct {
	repeated bool
	template *template // nil if there can be none
}

// Parse takes valid UTF-8.
func (p *Parser) Parse(sql string) ([]Statement, error) {
	if len(sql) > lru.MaxSize || strings.IndexByte(sql, 0) >= 0 {
		return Parse(sql)
	}
	fingerprint, literals := fingerprintOf(sql)
	known, seen := p.cache.Get(fingerprint)
	if known.template != nil {
		if statement, ok := known.template.fill(sql, literals); ok {
			return []Statement{statement}, nil
		}
	}
	src, tree, err := parseTree(sql)
	switch {
	case err != nil:
		return nil, err
	case known.repeated || len(literals) == 0 || src.pieces != nil:
	case seen:
		p.cache.Put(fingerprint, cacheEntry{true, newTemplate(sql, literals, tree)}, len(sql))
	default:
		p.cache.Put(fingerprint, cacheEntry{}, len(fingerprint))
	}
	return src.statements(tree), nil
}
