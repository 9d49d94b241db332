package session

import (
	"slices"

	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// ALTER TYPE makes a new *types.Type with the old OID. A prepared statement outlives that.

// renewTypes gives pr's parameters the versions of their types that c has.
func (pr *prepared) renewTypes(c *catalog.Catalog) {
	pr.declared, pr.params = currentTypes(pr.declared, c), currentTypes(pr.params, c)
}

func currentTypes(ts []*types.Type, c *catalog.Catalog) []*types.Type {
	for i, t := range ts {
		if t == nil || !t.IsUserDefined() {
			continue
		}
		if now := c.TypeByOID(t.OID); now != nil && now != t {
			ts = slices.Clone(ts) // a cached binding may share it
			ts[i] = now
		}
	}
	return ts
}

// typeByOID returns nil if there is no such type.
func (s *session) typeByOID(oid types.OID) (*types.Type, error) {
	if oid < catalog.FirstUserOID {
		return types.ByOID(oid), nil
	}
	snapshot, err := s.openSnapshot()
	if err != nil {
		return nil, err
	}
	return snapshot.Catalog().TypeByOID(oid), nil
}
