package csp

import (
	"testing"

	"pgmosaic/indexes"
	"pgmosaic/indexes/indextest"
)

func TestContract(t *testing.T) {
	indextest.Run(t, Family, indextest.Config{Options: []map[string]string{nil, {"page_size": "256"}, {"page_size": "9000"}}})
}

func FuzzPages(f *testing.F) {
	indextest.Fuzz(f, Family, indexes.Spec{Dims: 3, Options: map[string]string{"page_size": "256"}})
}

func FuzzCodes(f *testing.F) {
	indextest.Fuzz(f, Family, indexes.Spec{Dims: 12, Options: map[string]string{"page_size": "9000"}})
}
