package parallel

import (
	"context"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Workers is the most calls that Each makes at once.
func Workers() int { return workers }

var workers = runtime.GOMAXPROCS(0)

// pool has a token for each helper that is at work, beside the callers of Each.
var pool = make(chan struct{}, workers-1)

// Each calls do for every task from 0 to tasks-1, and returns the first error.
// Calls that overlap have different values of worker, which is below Workers.
// A panic or a fault in the file mapping is raised again in the caller, which
// alone can recover from it.
func Each(ctx context.Context, tasks int, do func(worker, task int) error) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var (
		next     atomic.Int64
		panicked atomic.Pointer[any]
		helpers  sync.WaitGroup
	)
	work := func(worker int, beforeTask func()) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		defer func() {
			if r := recover(); r != nil {
				panicked.Store(&r)
				stop(nil)
			}
		}()
		for task := int(next.Add(1)) - 1; task < tasks && ctx.Err() == nil; task = int(next.Add(1)) - 1 {
			beforeTask()
			if err := do(worker, task); err != nil {
				stop(err)
			}
		}
	}
	// The caller looks for free helpers before each of its tasks, so that long work
	// gains those that were busy at its start.
	started := 1
	work(0, func() {
		for ; started < min(workers, tasks) && int(next.Load()) < tasks; started++ {
			select {
			case pool <- struct{}{}:
			default:
				return
			}
			worker := started
			helpers.Go(func() {
				defer func() { <-pool }()
				work(worker, func() {})
			})
			// The scheduler keeps the newest goroutine for this processor, and another
			// one sleeps before it steals that. An empty goroutine takes its place.
			go func() {}()
		}
	})
	helpers.Wait()
	if r := panicked.Load(); r != nil {
		panic(*r)
	}
	return context.Cause(ctx)
}
