package follow

import (
	"sync/atomic"
	"time"

	"github.com/jackc/pglogrepl"
)

// A transaction that is sent so long after its commit is part of a backlog. Then
// throughput counts for more than delay.
const backlogAge = 500 * time.Millisecond

// To wake us for each message takes the source longer than to decode it. So a
// backlog is read in spells, and piles up in between.
const (
	readingSpell = 5 * time.Millisecond
	readingPause = 40 * time.Millisecond
)

// A commit of many scattered changes costs much the same however many they are. So
// a backlog is gathered: up to so many bytes of messages, so long in all, or until
// so long a silence.
const (
	largestGathering = 64 << 20
	longestGathering = 5 * time.Second
	gatheringSilence = 2 * readingPause
)

// backlog is what a stream knows of how far behind its source is.
type backlog struct {
	inBacklog atomic.Bool
	resumed   time.Time // from the last pause
}

func (b *backlog) noteCommit(data pglogrepl.XLogData) {
	var commit pglogrepl.CommitMessage
	b.inBacklog.Store(commit.Decode(data.WALData[1:]) == nil && data.ServerTime.Sub(commit.CommitTime) > backlogAge)
}

// pause is for the reader of the stream, when it has no message at hand.
func (b *backlog) pause(now time.Time) {
	if b.inBacklog.Load() && now.Sub(b.resumed) > readingSpell {
		time.Sleep(readingPause)
		b.resumed = time.Now()
	}
}

// gathers reports whether the transactions so far should wait for more.
func (a *applier) gathers() bool {
	return a.stream.inBacklog.Load() && a.gathered < a.share(largestGathering) && time.Since(a.openedAt) < longestGathering
}
