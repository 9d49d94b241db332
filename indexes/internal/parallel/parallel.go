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
	work := func(worker int) {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		defer func() {
			if r := recover(); r != nil {
				panicked.Store(&r)
				stop(nil)
			}
		}()
		for task := int(next.Add(1)) - 1; task < tasks && ctx.Err() == nil; task = int(next.Add(1)) - 1 {
			if err := do(worker, task); err != nil {
				stop(err)
			}
		}
	}
	for worker := 1; worker < min(workers, tasks); worker++ {
		helpers.Go(func() { work(worker) })
	}
	if min(workers, tasks) > 1 {
		// The scheduler holds the latest goroutine back for this processor, and
		// another one sleeps before it steals that.
		go func() {}()
	}
	work(0)
	helpers.Wait()
	if r := panicked.Load(); r != nil {
		panic(*r)
	}
	return context.Cause(ctx)
}
