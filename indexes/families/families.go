package families

import (
	"slices"

	"pgmosaic/indexes"
	"pgmosaic/indexes/aba"
	"pgmosaic/indexes/artree"
	"pgmosaic/indexes/csp"
	"pgmosaic/indexes/rtree"
	"pgmosaic/indexes/spyramid"
)

var all = withRectangles(
	artree.Family,
	rtree.Family,
	csp.Family,
	aba.Family,
	spyramid.Family,
)

// Lookup returns the family of the given name.
func Lookup(name string) (indexes.Family, bool) {
	for _, family := range all {
		if family.Name == name {
			return family, true
		}
	}
	return indexes.Family{}, false
}

// All returns every family, in a fixed order.
func All() []indexes.Family { return slices.Clone(all) }
