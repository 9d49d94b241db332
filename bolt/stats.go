package bolt

import (
	"sync/atomic"
	"time"
)

// Stats counts a store's work since it was opened.
type Stats struct {
	Commits           int64
	LogSyncs          int64 // one for each commit group
	LogBytes          int64
	LogTime           time.Duration // spent writing and syncing the log
	Checkpoints       int64
	FailedCheckpoints int64
	CheckpointTime    time.Duration
	PinnedBytes       int64 // free space that open snapshots keep from being reused, up to a second ago
}

type counters struct {
	commits, logSyncs, logBytes, logTime           atomic.Int64
	checkpoints, failedCheckpoints, checkpointTime atomic.Int64
	pinnedBytes                                    atomic.Int64
}

func (c *counters) countRecord(commits, bytes int64, took time.Duration) {
	c.commits.Add(commits)
	c.logSyncs.Add(1)
	c.logBytes.Add(bytes)
	c.logTime.Add(int64(took))
}

// Stats returns the present counts.
func (db *DB) Stats() Stats {
	c := &db.counters
	return Stats{
		Commits: c.commits.Load(), LogSyncs: c.logSyncs.Load(), LogBytes: c.logBytes.Load(), LogTime: time.Duration(c.logTime.Load()),
		Checkpoints: c.checkpoints.Load(), FailedCheckpoints: c.failedCheckpoints.Load(), CheckpointTime: time.Duration(c.checkpointTime.Load()),
		PinnedBytes: c.pinnedBytes.Load(),
	}
}
