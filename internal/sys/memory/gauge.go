package memory

import "math"

// Gauge is memory that all sessions share, and that cannot spill. Unlike an Account it is safe
// for concurrent use, and never waits. A nil Gauge counts nothing.
type Gauge struct{ budget *Budget }

// NewGauge returns a gauge that holds nothing.
func (b *Budget) NewGauge() *Gauge { return &Gauge{b} }

// Take charges bytes, or fails with 53200.
func (g *Gauge) Take(bytes int64) error {
	if g == nil {
		return nil
	}
	b := g.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.reserved+bytes > b.ceiling() {
		return b.errExhausted()
	}
	b.reserved += bytes
	b.shared += bytes
	return nil
}

// Add counts bytes that are in use already, so that others get less, or gives some back if they are negative.
func (g *Gauge) Add(bytes int64) {
	if g == nil || bytes == 0 {
		return
	}
	b := g.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	b.shared += bytes
	b.releaseLocked(-bytes)
}

// Limit returns the size of the whole budget.
func (g *Gauge) Limit() int64 {
	if g == nil {
		return math.MaxInt64
	}
	return g.budget.Stats().Limit
}
