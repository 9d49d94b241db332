package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Available returns the bytes of the machine's memory, or the limit of the process's cgroup if that is less.
func Available() (int64, error) {
	bytes, err := memlimit.FromSystem()
	if limit, noLimit := memlimit.FromCgroup(); noLimit == nil && (err != nil || limit < bytes) {
		bytes, err = limit, nil
	}
	return int64(bytes), err
}

const (
	// minHeapLimit is what the process needs for itself. Below it the collector would never rest.
	minHeapLimit = 64 << 20
	// minGarbage is the least that is allocated between two collections.
	minGarbage = 36 << 20
	// maxPercent gives about minGarbage for an empty heap, whose least size is 4 MB for each 100.
	maxPercent = 1000
)

// PaceCollector sets up the process's garbage collector for a budget. GOMEMLIMIT and GOGC,
// if they are set, take precedence.
//
// By default the heap doubles between collections, which suits neither state of a server.
// Its data lies in the file's mapping, so the heap is mostly tiny, and would be collected
// every few queries. In a load it is a few huge arrays without pointers, which cost nothing
// to mark, while faulting in as much again for garbage is slow. So after each collection
// the next is set by the bytes that it will have to scan.
func PaceCollector(budget int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(max(budget, minHeapLimit))
	}
	if os.Getenv("GOGC") == "" {
		pace(0)
	}
}

func pace(percent int) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	if wanted := gcPercent(samples[0].Value.Uint64(), samples[1].Value.Uint64()); wanted > percent+percent/8 || wanted < percent-percent/8 {
		percent = wanted
		debug.SetGCPercent(percent) // which stops the world, and so is not worth a small change
	}
	runtime.AddCleanup(new(*byte), pace, percent) // the next collection frees it
}

func gcPercent(live, scanned uint64) int {
	garbage := minGarbage + max(min(scanned, live), live/4)
	return int(min(100*garbage/max(live, 1), maxPercent))
}
