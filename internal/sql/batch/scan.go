package batch

import (
	"slices"
	"sync"
	"sync/atomic"

	"pgmosaic/indexes/kernel"
	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/types"
)

// Source is what a Scan reads.
type Source struct {
	Of     *logical.Scan
	Groups []*heap.Group
	// Candidates, unless nil, has for each group the only rows that may pass Filter.
	Candidates []kernel.Mask
	Filter     []*expr.Expr
	Machine    *eval.Machine // has the outer values
	// Charge accounts for memory. It is never called concurrently.
	Charge func(bytes int) error
}

// Scan is one pass over a Source. No expression that it is given may be volatile.
type Scan struct {
	Source
	own      expr.SlotSet
	slots    int           // that a worker needs
	points   *pointColumns // nil unless the table has a column of points
	filter   *expr.Expr
	serial   bool  // some expression needs the session's goroutine
	wanted   []int // the groups that their headers do not rule out
	rows     int   // in those
	steps    map[*expr.Expr]*stepTables
	rewrites map[*expr.Expr]*expr.Expr
	domains  map[int][]domain // by column
	limits   []*stepTables    // of the conditions that every selected row meets

	workers       []*worker
	charging      sync.Mutex
	read, removed atomic.Int64
}

// NewScan prepares the filter, and rules out the groups that it can from their headers.
func NewScan(source Source) (*Scan, error) {
	s := &Scan{
		Source: source, own: expr.SetOf(source.Of.Slots...), slots: len(source.Machine.Slots),
		steps: map[*expr.Expr]*stepTables{}, rewrites: map[*expr.Expr]*expr.Expr{}, domains: map[int][]domain{},
	}
	s.addPointColumns()
	s.filter = s.confined(s.close(expr.New(expr.And, types.Bool, source.Filter...)))
	s.keepGroups(func(int) bool { return true })
	w := s.newWorker()
	s.keepGroups(func(i int) bool {
		w.enter(i)
		if !w.filter.excludesGroup() {
			return true
		}
		s.removed.Add(int64(w.group.Live()))
		return false
	})
	for _, c := range w.filter.columns {
		s.limits = append(s.limits, c.steps)
	}
	clear(s.domains)
	return s, w.failure()
}

func (s *Scan) keepGroups(keep func(group int) bool) {
	wanted, rows := make([]int, 0, len(s.Groups)), 0
	for i, g := range s.Groups {
		switch {
		case s.Candidates != nil && s.Candidates[i] == nil || !keep(i):
			continue
		case s.Candidates != nil:
			rows += s.Candidates[i].Count()
		default:
			rows += g.Rows
		}
		wanted = append(wanted, i)
	}
	s.wanted, s.rows = wanted, rows
}

// Counts returns how many groups have been read, and how many rows the filter has removed.
func (s *Scan) Counts() (groups, removed int64) { return s.read.Load(), s.removed.Load() }

// close replaces by constants the parts of e that are the same for all rows.
func (s *Scan) close(e *expr.Expr) *expr.Expr {
	e = e.Replace(func(n *expr.Expr) *expr.Expr {
		if n.Kind == expr.Const || n == e && n.Kind == expr.And || n.Reads(s.own) || n.HasFreeSubject() {
			return nil
		}
		v, err := s.Machine.Eval(n)
		if err != nil { // it counts only if a row gets this far
			fail := &funcs.Func{Scalar: func(*funcs.Call, []types.Value) (types.Value, error) { return types.Null, err }}
			return expr.NewCall(expr.Call, fail, n.Type)
		}
		return expr.NewConst(n.Type, v)
	})
	s.serial = s.serial || e.Any((*expr.Expr).NeedsSession)
	return s.byCoordinates(e)
}

func (s *Scan) closeAll(exprs []*expr.Expr) []*expr.Expr {
	closed := make([]*expr.Expr, len(exprs))
	for i, e := range exprs {
		closed[i] = s.close(e)
	}
	return closed
}

// column returns the position in the table of a column that e reads.
func (s *Scan) column(e *expr.Expr) int {
	for slot := range expr.Used(e).All() {
		return slices.Index(s.Of.Slots, slot)
	}
	return -1
}

func (s *Scan) charge(bytes int) error {
	s.charging.Lock()
	defer s.charging.Unlock()
	return s.Charge(bytes)
}
