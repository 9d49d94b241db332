package follow

import (
	"sync/atomic"
	"time"

	"github.com/jackc/pglogrepl"
)

// A transaction that is sent more than backlogAge after its commit is part of a
// backlog, during which throughput matters more than latency.
const backlogAge = 500 * time.Millisecond

// Waking us for each message costs the source more than decoding it. So a backlog is
// read in short intervals, with pauses in which messages accumulate.
const (
	readInterval = 5 * time.Millisecond
	readPause    = 40 * time.Millisecond
)

// A commit of many scattered changes costs about the same whatever their number. So
// a backlog's transactions are committed in groups, which end at a size in bytes of
// messages, at a total duration, or after an idle period.
const (
	maxGroupBytes    = 64 << 20
	maxGroupDuration = 5 * time.Second
	maxGroupIdle     = 2 * readPause
)

// A flush at the source releases a burst of transactions, whose changes share pages. So
// a commit also takes in, for this long, what has arrived meanwhile.
const maxBurstDuration = 3 * time.Millisecond

// backlog tracks whether the stream is far behind its source.
type backlog struct {
	inBacklog atomic.Bool
	resumed   time.Time // from the last pause
}

func (b *backlog) noteCommit(data pglogrepl.XLogData) {
	var commit pglogrepl.CommitMessage
	b.inBacklog.Store(commit.Decode(data.WALData[1:]) == nil && data.ServerTime.Sub(commit.CommitTime) > backlogAge)
}

// pause sleeps between reading intervals. The reader calls it when its buffer is empty.
func (b *backlog) pause(now time.Time) {
	if b.inBacklog.Load() && now.Sub(b.resumed) > readInterval {
		time.Sleep(readPause)
		b.resumed = time.Now()
	}
}

// extendsGroup reports whether to wait for more transactions before committing.
func (a *applier) extendsGroup() bool {
	if time.Since(a.openedAt) < maxBurstDuration && a.stream.isWaiting() {
		return true
	}
	return a.stream.inBacklog.Load() && a.groupBytes < a.budget(maxGroupBytes) && time.Since(a.openedAt) < maxGroupDuration
}
