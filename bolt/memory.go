package bolt

// NewMemoryBucket returns an empty bucket that belongs to no store, for a temporary index.
func NewMemoryBucket(name string) *Bucket {
	e := (&view{overlay: newOverlay(0)}).edit(1)
	e.unlogged = true
	return &Bucket{bucketState: e.create(name)}
}
