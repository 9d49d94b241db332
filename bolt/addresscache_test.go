package bolt

import (
	"bytes"
	"testing"
)

// Commits reuse file pages, including the bucket's root, so a cached address must
// never outlive the version in which it was found.
func TestCachedAddressesBelongToOneVersion(t *testing.T) {
	const pages = 20
	db := newDB(t)
	db.fill("b", pages)
	for round := range PageID(12) {
		db.update(func(tx *Tx) error { return tx.Bucket("b").PutPage(1, payload(100+round)) })
		db.view(func(s *Snapshot) {
			b := s.Bucket("b")
			if b.Peek(1) != nil {
				t.Fatalf("round %d: a page is recalled before it was read", round)
			}
			for range 2 {
				got, err := b.Page(1)
				if must(t, err); !bytes.Equal(got, payload(100+round)) || !bytes.Equal(b.Peek(1), got) {
					t.Fatalf("round %d: the page has another version's bytes, or is not recalled", round)
				}
			}
		})
	}
}
