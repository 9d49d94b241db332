package types_test

import (
	"testing"

	"pgmosaic/internal/types"
)

// The catalog stores a column's type by its identifier, so no two types may share one.
func TestIdentifiersAreDistinct(t *testing.T) {
	for _, typ := range []*types.Type{
		types.Cube, types.Vector, types.Halfvec, types.Sparsevec, types.Geometry, types.Geography, types.Box2D, types.Box3D,
	} {
		if types.ByOID(typ.OID) != typ || types.ByOID(typ.Array.OID) != typ.Array {
			t.Errorf("another type has the identifier of %s, or of its array", typ)
		}
	}
}
