package parallel

import (
	"sync"
	"sync/atomic"
	"time"
)

// patience is about what it takes to put a processor to sleep and wake it again.
const patience = 60 * time.Microsecond

// crew is a sync.WaitGroup for work that may take well under a millisecond.
type crew struct {
	running sync.WaitGroup
	busy    atomic.Int32
}

// start calls work with the numbers from 1 to n, each in a goroutine.
func (c *crew) start(n int, work func(worker int)) {
	for worker := 1; worker <= n; worker++ {
		c.running.Go(func() {
			c.busy.Add(1)
			defer c.busy.Add(-1)
			work(worker)
		})
	}
	if n > 0 {
		// The scheduler holds the latest goroutine back for this processor, and
		// another one sleeps before it steals that.
		go func() {}()
	}
}

// finish waits for the goroutines, at first without sleeping.
func (c *crew) finish() {
	if c.busy.Load() > 0 {
		for start := time.Now(); c.busy.Load() > 0 && time.Since(start) < patience; {
			continue
		}
	}
	c.running.Wait()
}
