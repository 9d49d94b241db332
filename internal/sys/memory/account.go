package memory

import (
	"context"

	"pgmosaic/internal/sqlerr"
)

// allowance is what an account holds without asking, so that small work takes no lock.
// It is also the least that it asks for.
const allowance = 64 << 10

// Owner is the memory and the spill files of one piece of work. It and its accounts
// are not safe for concurrent use.
type Owner struct {
	// Limit, unless it is zero, bounds the bytes in its accounts and its files together.
	// It is a statement's max_query_memory.
	Limit int64

	budget         *Budget
	size, reserved int64
	files          map[*File]struct{}
	spilled        int64
}

// NewOwner returns an owner, which must be closed.
func (b *Budget) NewOwner() *Owner { return &Owner{budget: b} }

// Spilled returns the bytes that it has ever put in files.
func (o *Owner) Spilled() int64 { return o.spilled }

// Close frees all of its memory and its files. Its accounts must not be used again.
func (o *Owner) Close() {
	for f := range o.files {
		f.Close()
	}
	o.budget.release(o.reserved)
	o.size, o.reserved = 0, 0
}

func (o *Owner) exceeds(more int64) bool { return o.Limit > 0 && o.size+more > o.Limit }

func (o *Owner) errLimit() error {
	return sqlerr.New(sqlerr.OutOfMemory, "out of memory").
		WithDetail("The rows that the query must hold at once exceed the limit of %d MiB.", o.Limit>>20).
		WithHint("Sort, group or join fewer rows, or raise max_query_memory.")
}

// Account is the memory of one structure. The zero Account has no owner, and is never refused.
type Account struct {
	Owner          *Owner
	held, reserved int64
}

// Held returns the bytes that have been charged.
func (a *Account) Held() int64 { return a.held }

// Try charges bytes, or reports false if they should go to a file instead.
func (a *Account) Try(bytes int) bool {
	if a.Owner == nil {
		return true
	}
	more := a.shortfall(bytes)
	if a.Owner.exceeds(int64(bytes)) || more > 0 && !a.Owner.budget.tryReserve(a.reserved, more) {
		return false
	}
	a.add(bytes, more)
	return true
}

// Charge charges bytes that cannot spill, or takes back some if they are negative. It may
// wait for other owners, and fails with 53200.
func (a *Account) Charge(ctx context.Context, bytes int) error {
	if a.Owner == nil {
		return nil
	}
	if bytes > 0 && a.Owner.exceeds(int64(bytes)) {
		return a.Owner.errLimit()
	}
	more := a.shortfall(bytes)
	if more > 0 {
		if err := a.Owner.budget.reserve(ctx, a.Owner.reserved, more); err != nil {
			return err
		}
	}
	a.add(bytes, more)
	return nil
}

// shortfall returns how much to reserve in order to hold more bytes.
func (a *Account) shortfall(bytes int) int64 {
	if missing := a.held + int64(bytes) - allowance - a.reserved; missing > 0 {
		return max(missing, allowance)
	}
	return 0
}

func (a *Account) add(bytes int, reserved int64) {
	a.held += int64(bytes)
	a.Owner.size += int64(bytes)
	a.reserved += reserved
	a.Owner.reserved += reserved
}

// Shrink gives back some of the bytes that were charged.
func (a *Account) Shrink(bytes int64) {
	if a.Owner == nil {
		return
	}
	spare := max(a.reserved-(a.held-bytes), 0)
	a.Owner.budget.release(spare)
	a.add(int(-bytes), -spare)
}

// Release gives back all that was charged.
func (a *Account) Release() { a.Shrink(a.held) }
