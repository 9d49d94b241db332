package parse

import (
	"strings"

	"pgmosaic/internal/lru"
)

// Parser is Parse with a memory: of queries that differ only in their literals,
// the grammar sees the first two. Its zero value is ready, and is safe for
// concurrent use.
type Parser struct{ shapes lru.Cache[sighting] }

// sighting is what is known of a shape. Most that are seen once never come again,
// so they get no template.
type sighting struct {
	repeated bool
	template *template // nil if there can be none
}

// Parse takes valid UTF-8.
func (p *Parser) Parse(sql string) ([]Statement, error) {
	if len(sql) > lru.MaxSize || strings.IndexByte(sql, 0) >= 0 {
		return Parse(sql)
	}
	shape, literals := shapeOf(sql)
	known, seen := p.shapes.Get(shape)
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
		p.shapes.Put(shape, sighting{true, newTemplate(sql, literals, tree)}, len(sql))
	default:
		p.shapes.Put(shape, sighting{}, len(shape))
	}
	return src.statements(tree), nil
}
