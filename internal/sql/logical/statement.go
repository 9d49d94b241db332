package logical

import (
	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// Command is the kind of a statement.
type Command uint8

// The commands.
const (
	Select Command = iota
	Insert
	Update
	Delete
)

func (c Command) String() string { return [...]string{"SELECT", "INSERT", "UPDATE", "DELETE"}[c] }

// Statement is a bound SELECT, INSERT, UPDATE or DELETE.
type Statement struct {
	Command     Command
	ReturnsRows bool
	Columns     []Field       // of the result
	Input       []Field       // what COPY must supply
	Params      []*types.Type // declared or inferred
	Relations   []types.OID   // the tables and views that it names
	TableLocks  []TableLock   // of those, and of what its views read
	Needs       []Need
	HidesRows   bool // it reads a view that guards the rows it leaves out
	HasBarrier  bool // and that takes a Barrier
	Locks       bool // it has FOR UPDATE or the like
	ReadsClock  bool // it has a literal such as 'now', so must not be cached

	Root       Node
	Write      *Write       // done for each row of Root; nil if nothing is changed
	Output     []*expr.Expr // one for each of Columns
	Subqueries []*Subquery
	Slots      []SlotInfo
}

// TableLock is a lock that a statement needs before it runs.
type TableLock struct {
	Table types.OID
	Mode  lock.ObjectMode
}

// Need is privileges that a statement needs on a relation.
type Need struct {
	Relation   *catalog.Table
	Privileges catalog.Privileges
	View       *catalog.Table // whose owner must have them; nil for the user
	Named      bool           // by the statement itself, which so uses its schema
}

// Field describes a column to the client.
type Field struct {
	Name      string
	Type      *types.Type
	Mod       types.Mod
	Collation types.Collation
	Table     types.OID // zero for a computed column
	Attribute int16
}

// SlotInfo describes a slot: a named column, or what computes it.
type SlotInfo struct {
	Type      *types.Type
	Collation types.Collation
	Relation  string
	Name      string
	Source    *expr.Expr
	Stored    bool // it is read from a table
}

// SubqueryKind says what an expression takes from a subquery's rows.
type SubqueryKind uint8

// The kinds of subquery.
const (
	ScalarSubquery SubqueryKind = iota
	ExistsSubquery
	ArraySubquery
	AnySubquery
	AllSubquery
)

// Subquery is a query within an expression. It reads the enclosing query only
// through its parameters, which the expression's arguments fill.
type Subquery struct {
	Kind   SubqueryKind
	Root   Node
	Output []expr.Slot

	// Operands hold the left side of ANY or ALL, and Outer the columns of the
	// enclosing queries. Together, in that order, they are the parameters.
	Operands, Outer []expr.Slot
	Test            *expr.Expr // of ANY or ALL, over Operands and Output
}

// Write is the change that a statement makes to its table for one row.
type Write struct {
	// Command is Select for a query whose WITH changes Table. Such a Write changes
	// nothing itself, but makes the statement be authorised and run to completion like
	// any other write.
	Command Command

	Table *catalog.Table
	Old   *Scan // the row to delete; nil for INSERT

	// Row computes the row to insert. It is stored in the slots New, where Checks and
	// RETURNING read it. Both have one element for each column, or none for DELETE.
	Row       []*expr.Expr
	New       []expr.Slot
	NewID     expr.Slot
	Checks    []Check
	Generated []Generated // computed after Row, whose values for them are NULL

	OnConflict *OnConflict
}

// Generated is a generated column, over Write.New.
type Generated struct {
	Position int
	Value    *expr.Expr
}

// Check is a CHECK constraint, over Write.New.
type Check struct {
	Name      string
	Condition *expr.Expr
}

// OnConflict is what an INSERT does with a row whose key is taken.
type OnConflict struct {
	Arbiters []*catalog.Index

	// For DO UPDATE: Row replaces the Existing row, if Condition is nil or holds. Both
	// see the proposed row (EXCLUDED) in Write.New.
	Existing  *Scan
	Row       []*expr.Expr
	Condition *expr.Expr
}
