package exec

import (
	"context"
	"fmt"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// ticksPerCheck is the number of rows between two checks for cancellation.
const ticksPerCheck = 64

// operator produces the rows of a plan node.
type operator interface {
	// open starts or restarts the operator, with the outer values now in the slots.
	open() error
	// next puts a row in the slots. It is not called again after false or an error.
	next() (bool, error)
}

// run is the state of one running statement.
type run struct {
	eval.Machine
	in        Context
	statement *logical.Statement
	plan      *plan.Statement

	writer     *table.Writer // of the table that the statement changes
	subqueries map[int]*subquery
	ctes       map[*logical.CTE]*cteRows
	flats      map[*plan.Flat]*flatSearch
	actuals    map[plan.Node]*explain.Actual // nil unless the plan is being analysed
	timed      bool                          // and its nodes are being timed
	cleanups   []func()
	memory     *memory.Owner
	ticks      uint
}

func newRun(ctx context.Context, statement *logical.Statement, c Context) (*run, error) {
	r := &run{in: c, statement: statement, subqueries: map[int]*subquery{}, ctes: map[*logical.CTE]*cteRows{}}
	r.Machine = eval.Machine{
		Slots: make([]types.Value, len(statement.Slots)), Params: c.Params,
		Env: c.Env, Session: c.Session, External: r.subquery,
	}
	r.SetContext(ctx)
	r.memory = c.Snapshot.Store().Memory().NewOwner()
	r.memory.Limit = c.MemoryLimit
	var err error
	r.plan, err = plan.Plan(statement, plan.Context{
		Snapshot: c.Snapshot, Registry: c.Registry, Machine: &r.Machine, Settings: c.Settings, Cursor: c.Cursor, Blind: c.Blind,
	})
	return r, err
}

// tick is called in every loop that can run long, so that it can be cancelled.
func (r *run) tick() error {
	if r.ticks++; r.ticks%ticksPerCheck != 0 {
		return nil
	}
	return r.Context().Err()
}

// close frees all that the statement holds.
func (r *run) close() {
	defer r.memory.Close()
	cleanups := r.cleanups
	r.cleanups = nil
	for _, cleanup := range cleanups {
		cleanup()
	}
}

// account tracks the memory that one operator holds.
type account struct {
	run   *run
	bytes memory.Account
}

// charge is for what cannot spill. It may wait for other statements, and fails with 53200.
func (a *account) charge(bytes int) error {
	a.bytes.Owner = a.run.memory
	return a.bytes.Charge(a.run.Context(), bytes)
}

// try charges bytes, or reports false if the operator should spill.
func (a *account) try(bytes int) bool {
	a.bytes.Owner = a.run.memory
	return a.bytes.Try(bytes)
}

func (a *account) release() { a.bytes.Release() }

func (r *run) build(n plan.Node) operator {
	op := r.buildKind(n)
	if r.actuals != nil {
		return r.instrument(n, op)
	}
	return op
}

func (r *run) buildKind(node plan.Node) operator {
	switch n := node.(type) {
	case *plan.SeqScan:
		return r.newSeqScan(n)
	case *plan.TidScan:
		return &tidScan{tableRead: r.newTableRead(&n.Read), id: r.Compile(n.ID)}
	case *plan.OrderedScan:
		return &orderedScan{treeRead: r.newTreeRead(&n.Read, n.Lookup.Index), lookup: n.Lookup}
	case *plan.InvertedScan:
		return &invertedScan{treeRead: r.newTreeRead(&n.Read, n.Search.Index), memory: account{run: r}, search: n.Search}
	case *plan.PackedScan:
		return r.newPackedScan(n)
	case *plan.SpatialScan:
		return r.newSpatialScan(n)
	case *plan.NearestScan:
		return r.newNearestScan(n)
	case *plan.MosaicJoin:
		return r.newMosaicJoin(n)
	case *plan.MosaicScan:
		return r.newMosaicScan(n)
	case *plan.BatchGroup:
		return r.newBatchGroup(n)
	case *plan.Source:
		return r.newSource(n.Of)
	case *plan.Filter:
		return r.newFilter(n)
	case *plan.Project:
		return &project{r.build(n.Input), r.assigner(n.Columns)}
	case *plan.Join:
		return r.newJoin(n)
	case *plan.HashProbe:
		return r.newHashProbe(n)
	case *plan.Adaptive:
		return &adaptive{run: r, plan: n, operator: r.build(n.First)}
	case *plan.Memoize:
		return r.newMemoize(n)
	case *plan.Append:
		return r.concatenated(n.Inputs...)
	case *plan.Group:
		return &group{groups: r.newGroups(n), input: r.build(n.Input)}
	case *plan.Sort:
		return r.newSort(n)
	case *plan.Window:
		return r.newWindow(n)
	case *plan.Distinct:
		return &distinct{r.build(n.Input), r.newKeySet(n.Keys)}
	case *plan.Limit:
		return r.newLimit(n)
	case *plan.Lock:
		return &lockRows{operator: r.build(n.Input), run: r, plan: n}
	case *plan.SetOp:
		return r.newSetOp(n)
	case *plan.Modify:
		return r.newModify(n)
	case *plan.With:
		return r.newWith(n)
	default:
		panic(fmt.Sprintf("exec: no operator for %T", node))
	}
}

// drain runs an operator from its start, and calls visit for each row.
func (r *run) drain(input operator, visit func() error) error {
	if err := input.open(); err != nil {
		return err
	}
	for {
		if ok, err := input.next(); !ok || err != nil {
			return err
		}
		if err := r.tick(); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
}
