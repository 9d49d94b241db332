package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/unsupported"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

const systemSchema = "pg_catalog"

// SystemCatalog finds the relations that are computed and not stored.
type SystemCatalog interface {
	// Relation returns a relation of pg_catalog or information_schema, or nil.
	Relation(schema, name string) *catalog.Table
	// ExtensionRelation returns a relation of the schema public that a user's may hide, or nil.
	ExtensionRelation(name string) *catalog.Table
	// Function returns the result of a function of pg_catalog that takes no
	// arguments and gives several columns, or nil.
	Function(name string) *catalog.Table
	// NextIdentity returns the function that draws from an identity column's sequence.
	NextIdentity() *funcs.Func
}

// Context is what names are resolved against.
type Context struct {
	Catalog    *catalog.Catalog
	System     SystemCatalog
	Registry   *funcs.Registry
	SearchPath []string
	Env        *types.Env

	Params      []*types.Type // a nil one is inferred from its use
	InferParams bool          // the statement may use more parameters than Params has

	Trace *Trace // filled in, if it is not nil
}

// schemas returns where to look for a name, qualified with schema or not.
func (c *Context) schemas(schema string) []string {
	switch {
	case schema != "":
		return []string{catalog.ResolveTemp(schema, c.SearchPath)}
	case slices.Contains(c.SearchPath, systemSchema):
		return c.SearchPath
	default:
		return append([]string{systemSchema}, c.SearchPath...)
	}
}

// binder is the state of binding one statement.
type binder struct {
	Context
	statement  *logical.Statement
	views      []*catalog.Table // being expanded, outermost first
	arrayForms map[*funcs.Func]*funcs.Func
	terms      int // expression nodes, each counted as often as it is used

	// collationsMayConflict is set once there is a COLLATE clause, or a column
	// whose collation is neither the default nor "C".
	collationsMayConflict bool
}

func newScope(c Context) *scope {
	statement := &logical.Statement{Params: slices.Clone(c.Params), Slots: make([]logical.SlotInfo, 0, 16)}
	for i, t := range statement.Params {
		if t == types.Unknown {
			statement.Params[i] = nil
		}
	}
	return &scope{binder: &binder{Context: c, statement: statement}}
}

// Handles reports whether Statement binds statements of n's kind.
func Handles(n *pg.Node) bool {
	switch n.Node.(type) {
	case *pg.Node_SelectStmt, *pg.Node_InsertStmt, *pg.Node_UpdateStmt, *pg.Node_DeleteStmt:
		return true
	default:
		return false
	}
}

// Statement binds a SELECT, INSERT, UPDATE or DELETE. The result holds for as
// long as the catalog and the search path stay the same.
func Statement(stmt parse.Statement, c Context) (*logical.Statement, error) {
	s := newScope(c)
	if err := s.anyStatement(stmt.Node); err != nil {
		return nil, err
	}
	if i := slices.Index(s.statement.Params, nil); i >= 0 {
		return nil, sqlerr.New(sqlerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
	}
	return s.statement, nil
}

func (s *scope) anyStatement(node *pg.Node) error {
	switch n := node.Node.(type) {
	case *pg.Node_SelectStmt:
		return s.selectStatement(n.SelectStmt)
	case *pg.Node_InsertStmt:
		return s.insert(n.InsertStmt)
	case *pg.Node_UpdateStmt:
		return s.update(n.UpdateStmt)
	case *pg.Node_DeleteStmt:
		return s.delete(n.DeleteStmt)
	case *pg.Node_CreateTableAsStmt:
		return sqlerr.Unsupported("EXPLAIN of %s", unsupported.Command(node))
	default:
		return unsupported.Statement(node)
	}
}

func (s *scope) selectStatement(n *pg.SelectStmt) error {
	rel, err := s.typedQuery(n)
	if err != nil {
		return err
	}
	s.statement.Root = rel.node
	s.returnColumns(rel.columns)
	return nil
}

func (b *binder) returnColumns(columns []column) {
	b.statement.ReturnsRows = true
	for _, c := range columns {
		field := c.field()
		field.Collation = b.derive(c.value).collation
		b.statement.Columns = append(b.statement.Columns, field)
		b.statement.Output = append(b.statement.Output, c.value)
	}
}

// Constant binds n as a SELECT of one value, cast as in an assignment.
func Constant(n *pg.Node, t *types.Type, mod types.Mod, c Context) (*logical.Statement, error) {
	s := newScope(c)
	e, err := s.in("EXECUTE parameters").expr(n)
	if err != nil {
		return nil, err
	}
	value, err := s.coerce(e, t, mod, funcs.Assignment)
	if err != nil {
		return nil, orMismatch(err, sqlerr.New(sqlerr.DatatypeMismatch,
			"value of type %s cannot be coerced to the expected type %s", e.Type, t).WithHint(castHint).At(e.Start()))
	}
	s.statement.Root = oneRow()
	s.returnColumns([]column{{name: anonymous, value: value}})
	return s.statement, nil
}

// newSlot allocates a slot and returns the expression that reads it.
func (b *binder) newSlot(info logical.SlotInfo, mod types.Mod) *expr.Expr {
	b.statement.Slots = append(b.statement.Slots, info)
	b.collationsMayConflict = b.collationsMayConflict || info.Collation > types.ASCIICollation
	return expr.NewColumn(expr.Slot(len(b.statement.Slots)-1), info.Type, mod)
}

// compute allocates a slot for e's value.
func (b *binder) compute(e *expr.Expr) (logical.Assignment, *expr.Expr) {
	info := b.slotFor(e.Type, "", e)
	info.Source = e
	read := b.newSlot(info, e.Mod)
	read.Location = e.Start()
	return logical.Assignment{Slot: read.Slot, Value: e}, read
}

func oneRow() logical.Node { return &logical.Values{Rows: [][]*expr.Expr{nil}} }

func filtered(input logical.Node, condition *expr.Expr) logical.Node {
	if condition == nil {
		return input
	}
	return &logical.Filter{Input: input, Condition: condition}
}

// at gives err a position, unless it has one already.
func at(err error, location int32) error {
	if err == nil {
		return nil
	}
	return sqlerr.From(err).At(location)
}

// unlocated drops the position from an error about stored text, which the
// client did not send.
func unlocated(err error) error {
	if err == nil {
		return nil
	}
	e := *sqlerr.From(err)
	e.Position = 0
	return &e
}
