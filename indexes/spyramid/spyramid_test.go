package spyramid

import (
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
)

func TestContract(t *testing.T) {
	indextest.Run(t, Family, indextest.Config{Options: []map[string]string{nil, {"page_size": "256"}}})
}

func FuzzPages(f *testing.F) { indextest.Fuzz(f, Family, indexes.Spec{Dims: 3}) }
