package bolt

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// writebackPeriod is long enough that a small commit ends before the first writeback.
const writebackPeriod = 2 * time.Millisecond

// startWriteback starts flushing a commit's pages to disk while bbolt is still
// writing the rest, until stop is called. It is only a hint: bbolt's own sync waits
// for all pages, and reports any failure.
func startWriteback(file *os.File) (stop func()) {
	stopped, ended := make(chan struct{}), make(chan struct{})
	timer := time.AfterFunc(writebackPeriod, func() {
		defer close(ended)
		for unix.SyncFileRange(int(file.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE) == nil {
			select {
			case <-stopped:
				return
			case <-time.After(writebackPeriod):
			}
		}
	})
	return func() {
		if close(stopped); !timer.Stop() {
			<-ended
		}
	}
}
