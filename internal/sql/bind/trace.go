package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// Trace records what the names and quoted literals of a statement resolved to, so
// that it can be stored as text whose meaning does not change. Its keys are
// locations.
type Trace struct {
	Relations map[int32]*catalog.Table
	Columns   []Reference           // in the order of binding
	Literals  map[int32]*expr.Expr  // nil for one that was read as two types
	Types     map[int32]*types.Type // the user's, in casts
	Routines  map[int32]*funcs.Func // what calls and operators resolved to
	// PrimaryKeys are those by which a grouped query reads columns that it does not group by.
	PrimaryKeys []types.OID
}

// Reference is one use of a column. A star makes several at one location.
type Reference struct {
	Location     int32  // -1 for the USING of a join
	Source, Name string // Source is empty where no item of FROM has the column

	// The column of a table or view that it comes from, if any. Direct says that
	// Name is that column's own, with no subquery or alias between.
	Table    types.OID
	Position int
	Direct   bool
}

// NewTrace returns an empty trace, for Context.Trace.
func NewTrace() *Trace {
	return &Trace{
		Relations: map[int32]*catalog.Table{}, Literals: map[int32]*expr.Expr{}, Types: map[int32]*types.Type{},
		Routines: map[int32]*funcs.Func{},
	}
}

// tracing is false within a view, whose locations are in another text.
func (b *binder) tracing() bool { return b.Trace != nil && len(b.views) == 0 }

func (b *binder) traceRelation(n *pg.RangeVar, t *catalog.Table) {
	if b.tracing() {
		b.Trace.Relations[n.Location] = t
	}
}

func (b *binder) traceType(n *pg.TypeName, t *types.Type) {
	if b.tracing() && t.IsUserDefined() {
		b.Trace.Types[n.Location] = t
	}
}

func (b *binder) traceRoutine(f *funcs.Func, location int32) {
	if b.tracing() {
		b.Trace.Routines[location] = f
	}
}

func (b *binder) traceColumn(c column, location int32) {
	if b.tracing() {
		b.Trace.Columns = append(b.Trace.Columns, Reference{location, c.source, c.name, c.table, int(c.attribute) - 1, c.direct})
	}
}

func (b *binder) traceLiteral(e *expr.Expr) {
	if !b.tracing() || e.Location < 0 {
		return
	}
	if earlier, seen := b.Trace.Literals[e.Location]; seen && (earlier == nil || earlier.Type != e.Type) {
		b.Trace.Literals[e.Location] = nil
	} else {
		b.Trace.Literals[e.Location] = e
	}
}
