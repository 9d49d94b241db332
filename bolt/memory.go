package bolt

import "errors"

var errInMemory = errors.New("a bucket in memory has no such page, and cannot be walked")

// NewMemoryBucket returns an empty bucket that belongs to no store, for a temporary index.
// Its pages and keys can be written and looked up, but not walked in order.
func NewMemoryBucket(name string) *Bucket {
	return &Bucket{bucketState: &bucketState{name: name, inMemory: true, unusable: errInMemory}}
}
