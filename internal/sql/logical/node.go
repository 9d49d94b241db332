package logical

import (
	"slices"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Node is a relational operation. It produces a row by filling its slots.
type Node interface {
	describe() parts
}

// Scan is the rows of a stored table.
type Scan struct {
	Table  *catalog.Table
	Alias  string
	Slots  []expr.Slot // one for each column
	RowID  expr.Slot
	Sample *Sample
}

// Sample is a TABLESAMPLE clause.
type Sample struct {
	ByBlock       bool       // SYSTEM, not BERNOULLI
	Percent, Seed *expr.Expr // Seed may be nil
}

// Virtual is the rows of a system catalog.
type Virtual struct {
	Table *catalog.Table
	Alias string
	Slots []expr.Slot
}

// Values is a list of rows. A SELECT without FROM reads one of no columns.
type Values struct {
	Rows  [][]*expr.Expr
	Slots []expr.Slot
}

// Supplied is the rows of COPY FROM.
type Supplied struct{ Slots []expr.Slot }

// Functions is the rows of functions run side by side, the shorter ones padded
// with NULL. An expression that returns no set gives one row.
type Functions struct {
	Calls []Assignment
	// Ordinality, if it has an element, is the slot for the row's number.
	Ordinality []expr.Slot
	// Lateral is slots that no call reads, but whose rows the calls must run for.
	Lateral []expr.Slot
}

// Assignment puts an expression's value in a slot.
type Assignment struct {
	Slot  expr.Slot
	Value *expr.Expr
}

// Filter keeps the rows for which Condition is true.
type Filter struct {
	Input     Node
	Condition *expr.Expr
}

// Barrier is a view whose rows are all that the expressions above it may see.
type Barrier struct{ Input Node }

// Project adds computed columns to each row.
type Project struct {
	Input   Node
	Columns []Assignment
}

// JoinKind says which unmatched rows a join keeps.
type JoinKind uint8

// The kinds of join. A right join is bound as a left join the other way round.
const (
	InnerJoin JoinKind = iota
	LeftJoin
	FullJoin
)

// Join pairs rows. Right may read Left's slots, as LATERAL does.
type Join struct {
	Kind        JoinKind
	Left, Right Node
	Condition   *expr.Expr // may be nil
}

// Group makes one row for each value of Keys, or one in all if there are none.
type Group struct {
	Input      Node
	Keys       []Assignment
	Dependent  []Assignment // the same throughout a group, so taken from its first row
	Aggregates []*Aggregate
	Sets       *GroupingSets // nil unless there are several
}

// GroupingSets describes the Input of a Group that has several: it pairs each row of Rows
// with each of Sets, whose values tell the Group's keys which set they are for. Present is
// true, except in a row that stands in for empty Rows.
type GroupingSets struct {
	Rows    Node
	Sets    *Values
	Present expr.Slot
}

// Aggregate is one aggregate call.
type Aggregate struct {
	Slot     expr.Slot
	Func     *funcs.Func
	Result   *types.Type
	Args     []*expr.Expr
	Distinct bool
	Order    []SortKey
	Filter   *expr.Expr // may be nil
}

// Rewritten returns a copy of a in which each expression has passed through rewrite.
func (a *Aggregate) Rewritten(rewrite func(*expr.Expr) *expr.Expr) *Aggregate {
	c := *a
	c.Args, c.Order = slices.Clone(a.Args), slices.Clone(a.Order)
	for i := range c.Args {
		c.Args[i] = rewrite(c.Args[i])
	}
	for i := range c.Order {
		c.Order[i].Value = rewrite(c.Order[i].Value)
	}
	if c.Filter != nil {
		c.Filter = rewrite(c.Filter)
	}
	return &c
}

// SortKey is one element of an ORDER BY.
type SortKey struct {
	Value                  *expr.Expr
	Descending, NullsFirst bool
}

// Sort orders rows.
type Sort struct {
	Input Node
	Keys  []SortKey
}

// Distinct keeps the first row for each value of Keys.
type Distinct struct {
	Input Node
	Keys  []*expr.Expr
}

// Limit skips Offset rows and keeps Count; either may be nil. Further rows are
// kept while their Ties, if any, equal those of the last.
type Limit struct {
	Input         Node
	Count, Offset *expr.Expr
	Ties          []*expr.Expr
}

// Lock locks the rows of Targets that each of its own rows was made from.
type Lock struct {
	Input    Node
	Targets  []LockTarget
	ForWrite bool // it is for an UPDATE or a DELETE of its one target
}

// LockTarget is how the rows of one table are locked.
type LockTarget struct {
	Scan   *Scan
	Shared bool
	Wait   WaitPolicy
}

// WaitPolicy is what to do about a row that another transaction has locked.
type WaitPolicy uint8

// The policies. Of several for one table, the greatest applies.
const (
	Wait WaitPolicy = iota
	SkipLocked
	NoWait
)

// Modify is a data-modifying CTE. It does Write for each row of Input, whether
// or not its own rows are read.
type Modify struct {
	Input     Node
	Write     *Write
	Returning []Assignment
}

// SetKind is a set operation.
type SetKind uint8

// The set operations.
const (
	Union SetKind = iota
	Intersect
	Except
)

// SetOp combines the rows of two queries.
type SetOp struct {
	Kind        SetKind
	All         bool
	Left, Right Branch
	Slots       []expr.Slot

	// Work makes a union recursive: Right runs repeatedly, reading the previous
	// iteration's rows from Work, until it returns none.
	Work *CTE
}

// Branch is a query whose output is copied to other slots.
type Branch struct {
	Root   Node
	Output []*expr.Expr
}

// With runs Input with the common table expressions that it shares.
type With struct {
	CTEs  []*CTE
	Input Node
}

// CTE is a query whose rows are computed once and read by any number of CTEScans.
type CTE struct {
	Name string
	Branch

	// Version has one slot if the rows can differ between runs of the owning With or
	// SetOp, and otherwise none. The slot changes with the rows and the CTE's scans
	// count as reading it, so nothing caches stale rows.
	Version []expr.Slot
}

// CTEScan is the rows of a CTE.
type CTEScan struct {
	CTE   *CTE
	Slots []expr.Slot
}
