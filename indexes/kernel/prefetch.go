package kernel

// Prefetch starts to bring data into the cache, and does not wait for it. The
// processor does so by itself only within a page of memory, and too late.
func Prefetch(data []byte) {
	if useAVX2 && len(data) > 0 {
		prefetchAMD64(data)
	}
}

// PrefetchStart is Prefetch for the first cache line of data, if it has any.
func PrefetchStart(data []byte) { Prefetch(data[:min(len(data), 1)]) }
