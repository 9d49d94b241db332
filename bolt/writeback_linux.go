package bolt

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// writebackPeriod is long enough that a small commit has ended before the first.
const writebackPeriod = 2 * time.Millisecond

// hastenWriteback has the disk start on a commit's pages while bbolt is still
// writing the rest, until stop is called. It promises nothing: bbolt's own sync
// waits for them all, and reports any failure.
func hastenWriteback(file *os.File) (stop func()) {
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
