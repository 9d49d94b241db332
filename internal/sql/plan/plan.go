package plan

import (
	"cmp"
	"math"
	"slices"

	"pgmosaic/internal/sql/eval"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// searchBudget is how many nodes are planned before the planner stops weighing
// alternatives, whose number can grow exponentially with a query's depth.
const searchBudget = 5000

// Settings are the kinds of plan that the session disables.
type Settings struct{ NoSeqScan, NoIndexScan, NoBatch bool }

// Context is what a statement is planned for.
type Context struct {
	Snapshot *table.Snapshot
	Registry *funcs.Registry
	Machine  *eval.Machine // evaluates constant expressions
	Settings Settings
	Cursor   bool // only the first rows may ever be read
	Blind    bool // no estimate may depend on the tables' values, as the user may not see them all
}

// Statement is a planned logical.Statement, with its expressions folded.
type Statement struct {
	Root       Node
	Write      *logical.Write
	Output     []*expr.Expr
	Subqueries []*Subquery // nil where one is never evaluated
}

type planner struct {
	Context
	statement *logical.Statement
	result    *Statement
	err       error // the first; planning goes on, and its result is dropped
	steps     int
	guessing  bool // statistics are not consulted

	slots     map[logical.Node]nodeSlots
	tables    map[*logical.Scan]*tableInfo
	columns   []scanColumn // by slot
	estimated map[*expr.Expr]estimatedFilter
	cteRows   map[*logical.CTE]float64
	restated  map[int]*logical.Subquery // by number, those that are planned as EXISTS
}

// Plan plans one run of a statement.
func Plan(statement *logical.Statement, c Context) (*Statement, error) {
	p := &planner{
		Context: c, statement: statement, guessing: c.Blind,
		result:   &Statement{Subqueries: make([]*Subquery, len(statement.Subqueries))},
		slots:    map[logical.Node]nodeSlots{},
		tables:   map[*logical.Scan]*tableInfo{},
		cteRows:  map[*logical.CTE]float64{},
		restated: map[int]*logical.Subquery{},
	}
	p.result.Output = p.foldAll(statement.Output)
	r := request{need: expr.Used(p.result.Output...), loops: 1}
	if statement.Write != nil {
		p.result.Write = p.write(statement.Write, &r.need)
	}
	if c.Cursor {
		r.goal = unknownRows
	}
	p.result.Root = p.plan(statement.Root, r)
	return p.result, p.err
}

func (p *planner) write(original *logical.Write, need *expr.SlotSet) *logical.Write {
	w := *original
	w.Row = p.foldAll(w.Row)
	if need.AddUsed(w.Row...); w.Old != nil {
		need.Add(w.Old.RowID)
	}
	if w.OnConflict != nil {
		conflict := *w.OnConflict
		conflict.Row, conflict.Condition = p.foldAll(conflict.Row), p.fold(conflict.Condition)
		w.OnConflict = &conflict
	}
	return &w
}

func (p *planner) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

// mayExplore reports whether there is time left to weigh alternatives.
func (p *planner) mayExplore() bool { return p.steps < searchBudget && p.err == nil }

// request is what a node's consumer asks of it.
type request struct {
	filters []*expr.Expr      // to be applied
	order   []logical.SortKey // to be delivered
	need    expr.SlotSet      // what the consumer reads

	goal    float64 // how many rows will be read; zero for all
	bounded bool    // goal is a hard limit, not an estimate

	loops   float64      // how often the node will run
	varying expr.SlotSet // what changes from one run to the next
}

// forInput returns the request for the input of a node that applies r's filters and
// order itself, and that also reads exprs.
func (r request) forInput(exprs ...*expr.Expr) request {
	need := expr.Used(slices.Concat(exprs, r.filters, logical.SortValues(r.order))...)
	return request{need: need.Union(r.need), loops: r.loops, varying: r.varying}
}

// plan returns a plan that meets the whole request.
func (p *planner) plan(n logical.Node, r request) Node {
	p.steps++
	filled := p.slotsOf(n).filled
	var once []*expr.Expr
	once, r.filters = applicable(r.filters, filled)
	r.order = slices.DeleteFunc(slices.Clone(r.order), func(key logical.SortKey) bool { return key.Value.Kind == expr.Const })
	planned := p.planKind(n, r)
	planned.Estimated().Width = p.width(r.need.Intersect(filled))
	return gated(planned, once)
}

// gated makes a plan run only if conditions hold, which read none of its slots.
func gated(planned Node, conditions []*expr.Expr) Node {
	if len(conditions) == 0 {
		return planned
	}
	return &Filter{*planned.Estimated(), planned, conditions, true}
}

func (p *planner) planKind(node logical.Node, r request) Node {
	switch n := node.(type) {
	case *logical.Scan:
		return p.guardedScan(n, r)
	case *logical.Barrier:
		return p.barrier(n, r)
	case *logical.Filter:
		return p.innerJoins(n, r)
	case *logical.Join:
		return p.join(n, r)
	case *logical.Project:
		return p.project(n, r)
	case *logical.Sort:
		return p.sort(n, r)
	case *logical.Group:
		return p.memoized(cheaper(p.group(n, r), cmp.Or(p.groupEachSet(n, r), p.groupOuterJoin(n, r), p.nearestGroup(n, r)), r.goal), n, r)
	case *logical.With:
		return p.with(n, r)
	case *logical.Modify:
		return p.modify(n)
	case *logical.SetOp:
		return p.setOp(n, r)
	case *logical.Lock:
		return p.finish(p.lock(n, r), n, r)
	case *logical.Window:
		return p.finish(p.window(n, r), n, r)
	case *logical.Distinct:
		return cheaper(cheaper(p.finish(p.distinct(n, r), n, r), p.batchDistinct(n, r), r.goal), p.nearestDistinct(n, r), r.goal)
	case *logical.Limit:
		return p.finish(p.limit(n, r), n, r)
	default:
		return p.finish(p.source(n), n, r)
	}
}

// finish applies a request's filters and order to a plan of n.
func (p *planner) finish(planned Node, n logical.Node, r request) Node {
	if len(r.filters) > 0 {
		planned = &Filter{Estimate: streaming(planned, p.exprCost(r.filters...), p.selectivity(r.filters)), Input: planned, Conditions: r.filters}
	}
	if len(r.order) == 0 {
		return planned
	}
	sort := &Sort{Input: planned, Keys: r.order, Carried: p.carried(n, r.need)}
	if r.bounded && r.goal < math.MaxInt32 {
		sort.Bound = int(r.goal)
		p.keepFirstOfTies(sort)
	}
	sort.Estimate = blocking(planned, p.exprCost(logical.SortValues(r.order)...)+sortCost(planned.Estimated().Rows, sort.Bound), 1)
	return sort
}

// nodeSlots caches the result of logical.Slots.
type nodeSlots struct{ filled, free expr.SlotSet }

func (p *planner) slotsOf(n logical.Node) nodeSlots {
	s, ok := p.slots[n]
	if !ok {
		s.filled, s.free = logical.Slots(n)
		p.slots[n] = s
	}
	if !ok && len(p.slots)%1024 == 0 {
		p.fail(p.Machine.Context().Err())
	}
	return s
}

// carried lists the slots of n that are needed.
func (p *planner) carried(n logical.Node, need expr.SlotSet) []expr.Slot {
	return slices.Collect(need.Intersect(p.slotsOf(n).filled).All())
}

func (p *planner) width(slots expr.SlotSet) (width int) {
	for slot := range slots.All() {
		width += widthOf(p.statement.Slots[slot].Type, types.NoMod)
	}
	return width
}

// partition splits exprs into those that pass a test and the rest.
func partition(exprs []*expr.Expr, test func(*expr.Expr) bool) (passed, rest []*expr.Expr) {
	for _, e := range exprs {
		if test(e) {
			passed = append(passed, e)
		} else {
			rest = append(rest, e)
		}
	}
	return passed, rest
}

var errTooManyJoins = sqlerr.New(sqlerr.StatementTooComplex, "a query can join at most %d tables at one level", maxJoined)
