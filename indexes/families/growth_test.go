package families_test

import (
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/indexes/families"
	"pgmosaic/indexes/indextest"
)

func TestAnIndexFilledLaterIsNearlyAsGood(t *testing.T) {
	const rows, batch, queries, dims = 20_000, 250, 50, 6
	points := indextest.Points(indextest.Uniform, 1, rows+queries, dims)
	spec := indexes.Spec{Dims: dims, Options: map[string]string{"page_size": "4096"}}
	for _, family := range families.All() {
		built := indextest.NewStore(t, family, spec, indextest.Slice(points, 0, rows))
		grown := indextest.NewStore(t, family, spec, &indexes.Entries{})
		for at := 0; at < rows; at += batch {
			grown.Insert(indextest.Slice(points, at, at+batch))
		}
		var builtPages, grownPages int64
		for i := rows; i < rows+queries; i++ {
			region := cubeAt(indextest.Key(points, i).Lo, 0.002)
			want, builtRead := built.Search(region)
			got, grownRead := grown.Search(region)
			if builtPages, grownPages = builtPages+builtRead, grownPages+grownRead; len(got) != len(want) {
				t.Errorf("%s: found %d rows, want %d", family.Name, len(got), len(want))
			}
		}
		if 2*grownPages > 3*builtPages {
			t.Errorf("%s: searches read %d pages, and %d in an index built afterwards", family.Name, grownPages, builtPages)
		}
	}
}
