package kernel

// Prefetch starts loading data into the CPU cache, without waiting. The hardware
// prefetcher starts too late, and does not cross memory pages.
func Prefetch(data []byte) {
	if useAVX2 && len(data) > 0 {
		prefetchAMD64(data)
	}
}

// PrefetchStart is Prefetch for the first cache line of data, if it has any.
func PrefetchStart(data []byte) { Prefetch(data[:min(len(data), 1)]) }

// PrefetchEach is PrefetchStart for the elements, of size bytes, at some indexes of data.
func PrefetchEach(data []byte, size int, indexes []uint32) {
	if useAVX2 && len(data) > 0 && len(indexes) > 0 {
		prefetchEachAMD64(&data[0], size, indexes)
	}
}
