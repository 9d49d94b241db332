package bolt

import "math"

// Budget is the memory of the process, of which the overlay takes a part. It must be safe for concurrent use.
type Budget interface {
	// Add counts bytes, or gives some back if they are negative.
	Add(bytes int64)
	Limit() int64
}

type unlimited struct{}

func (unlimited) Add(int64)    {}
func (unlimited) Limit() int64 { return math.MaxInt64 }

// ChargeTo counts the overlay in a budget. If that is small, checkpoints start sooner.
func (db *DB) ChargeTo(budget Budget) {
	p := &db.pipeline
	p.mu.Lock()
	defer p.mu.Unlock()
	p.budget.Add(-p.head.size)
	p.budget = budget
	p.budget.Add(p.head.size)
}

func (p *pipeline) setHead(o *overlay) {
	p.budget.Add(o.size - p.head.size)
	p.head = o
}
