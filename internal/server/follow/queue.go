package follow

import (
	"encoding/binary"
	"slices"
	"sync"
)

// batch is messages of the stream, each after its length as a uint32.
type batch struct {
	data  []byte
	whole int // the bytes up to the end of the last commit
}

func messages(data []byte) func(yield func([]byte) bool) {
	return func(yield func([]byte) bool) {
		for len(data) > 0 {
			end := 4 + int(binary.LittleEndian.Uint32(data))
			if !yield(data[4:end]) {
				return
			}
			data = data[end:]
		}
	}
}

// queue gathers what arrives while a batch is being committed, as the next
// batch. So batches are small while the applier keeps up, and grow if it lags.
type queue struct {
	limit        int
	ready, taken signal

	mu      sync.Mutex
	waiting batch
	err     error // follows the messages
}

// signal wakes one goroutine, now or when it next waits.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// put adds a copy of a message, and reports whether the queue is now full.
func (q *queue) put(message []byte, commits bool) (full bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	w := &q.waiting
	if need := 4 + len(message); need > cap(w.data)-len(w.data) {
		w.data = slices.Grow(w.data, max(need, len(w.data))) // append would add only a quarter
	}
	if w.data = append(binary.LittleEndian.AppendUint32(w.data, uint32(len(message))), message...); commits {
		w.whole = len(w.data)
	}
	return len(w.data) >= q.limit
}

// isWaiting reports whether the next batch has begun.
func (q *queue) isWaiting() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return len(q.waiting.data) > 0
}

func (q *queue) fail(err error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.err = err
	q.ready.raise()
}

// take returns the waiting batch, and reuses the buffer of a spent one.
func (q *queue) take(spent batch) (batch, error) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if cap(spent.data) > 3*q.limit {
		spent.data = nil
	}
	all := q.waiting
	q.waiting = batch{data: spent.data[:0]}
	q.taken.raise()
	return all, q.err
}
