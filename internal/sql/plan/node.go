package plan

import (
	"pgmosaic/internal/sql/batch"
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan/indexmatch"
	"pgmosaic/internal/storage/table"
)

// Node is a physical operator. It fills the slots of the logical node that it implements.
type Node interface{ Estimated() *Estimate }

// Read holds what all table scans have in common.
type Read struct {
	Estimate
	Scan    *logical.Scan
	Reader  *table.Reader // of Scan's table, in the snapshot that was planned for
	Columns []int         // those to decode
	Filter  []*expr.Expr  // tested on every row, even those that an index matched
}

// SeqScan reads every row, or a sample.
type SeqScan struct {
	Read
	// Batched are the conditions of Filter that are tested on the codes of sealed rows.
	Batched []*expr.Expr
	Top     *batch.Top // if set, rows that a sort above would drop may be left out
}

// TidScan reads the row with one ctid.
type TidScan struct {
	Read
	Condition, ID *expr.Expr
}

// OrderedScan reads ranges of an ordered index.
type OrderedScan struct {
	Read
	Lookup *indexmatch.Lookup
}

// SpatialScan reads a region of a multidimensional index.
type SpatialScan struct {
	Read
	Search *indexmatch.Search
	Flat   *Flat // nil unless the index is flat
}

// NearestScan reads a region in an Order that begins with Distance.
type NearestScan struct {
	Read
	Search   *indexmatch.Search
	Distance *indexmatch.Distance
	Order    []logical.SortKey
	Flat     *Flat // nil unless the index is flat
}

// MosaicScan makes the groups of Group from an index's stored aggregates, and from the rows
// that the index lacks. It runs Otherwise if those turn out not to give the exact answer.
type MosaicScan struct {
	Read
	Mosaic    *indexmatch.Mosaic
	Grid      *indexmatch.Grid // nil unless it was known while planning
	Group     *Group
	Otherwise Node
}

// BatchGroup makes the groups of Fallback from a table's column chunks, in all rows or in
// those that Search finds. It runs Fallback itself if a look-up's keys are not unique, or if
// memory is short.
type BatchGroup struct {
	Read
	Search  *indexmatch.Search // may be nil
	Lookups []Lookup
	// Like Filter, these read only the table and the look-ups.
	Keys       []*expr.Expr // those of Fallback, and then its dependent columns
	Aggregates []*logical.Aggregate
	Fallback   *Group
	Top        *batch.Top // by one of Aggregates; if set, groups that a sort above would drop may be left out
}

// Lookup is an inner or a left join to a small relation, on equalities.
type Lookup struct {
	Kind    logical.JoinKind
	Input   Node
	Keys    []HashKey
	Filled  expr.SlotSet // by Input
	Carried []expr.Slot

	of    logical.Node
	local []*expr.Expr // the conditions on it alone
}

// Source gives the rows of a logical.Virtual, Values, Supplied, Functions or CTEScan.
type Source struct {
	Estimate
	Of logical.Node
}

// Filter keeps the rows that meet all of Conditions. If Once is set they read
// nothing of Input, which runs only if they hold.
type Filter struct {
	Estimate
	Input      Node
	Conditions []*expr.Expr
	Once       bool
}

// Project adds computed columns to each row.
type Project struct {
	Estimate
	Input   Node
	Columns []logical.Assignment
}

// Join runs Inner for each row of Outer. In a full join, Inner is a *HashProbe.
type Join struct {
	Estimate
	Kind         logical.JoinKind
	Outer, Inner Node
	// The slots to set to NULL where that side has no row.
	OuterSlots, InnerSlots []expr.Slot
	ReadAhead              *ReadAhead // may be nil
}

// HashProbe runs Input once, as far as is needed, and keeps its rows. Each of its own
// runs gives, in Input's order, those that meet Filter among the rows whose Keys equal
// the outer values or, if it has Arms, among those that any arm finds.
type HashProbe struct {
	Estimate
	Input   Node
	Keys    []HashKey
	Arms    []HashArm
	Filter  []*expr.Expr
	Bound   int // if not zero, only so many rows of each key are needed
	Carried []expr.Slot
	Filled  []expr.Slot // by Input
	Depends []expr.Slot // Input runs again when one of these changes

	meanRows float64 // of a run. Unlike Rows, it may be below one.
}

// Adaptive has two plans of the same rows. First, a scan, is cheaper if it runs as seldom
// as expected. After Runs runs it has cost as much as building Later's hash table, which
// then takes over.
type Adaptive struct {
	Estimate
	First, Later Node
	Runs         int
}

// Memoize caches Input's rows for each value of Keys, the outer slots that it reads.
type Memoize struct {
	Estimate
	Input         Node
	Keys, Carried []expr.Slot
}

// Append gives the rows of each of Inputs in turn. They fill the same slots.
type Append struct {
	Estimate
	Inputs []Node
}

// Group makes one row for each value of Keys, or one in all if there are none.
type Group struct {
	Estimate
	Input           Node
	Keys, Dependent []logical.Assignment
	Aggregates      []*logical.Aggregate
}

// Sort orders rows. If Bound is not zero, only the first Bound rows are needed.
type Sort struct {
	Estimate
	Input   Node
	Keys    []logical.SortKey
	Carried []expr.Slot
	Bound   int
}

// Window sorts its input by the window's keys, and adds a column.
type Window struct {
	Sort
	Of *logical.Window
}

// Distinct keeps the first row for each value of Keys.
type Distinct struct {
	Estimate
	Input Node
	Keys  []*expr.Expr
}

// Limit implements logical.Limit.
type Limit struct {
	Estimate
	Input         Node
	Count, Offset *expr.Expr
	Ties          []*expr.Expr
}

// SetOp implements logical.SetOp. Both of its inputs fill the operation's own slots.
type SetOp struct {
	Estimate
	Of          *logical.SetOp
	Left, Right Node
}

// With runs Input with the common table expressions that it shares.
type With struct {
	Estimate
	Input Node
	CTEs  []CTE
}

// CTE is the plan of a common table expression.
type CTE struct {
	Of     *logical.CTE
	Root   Node
	Output []*expr.Expr
}
