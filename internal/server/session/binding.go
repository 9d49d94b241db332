package session

import (
	"slices"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// binding is a statement's body, bound, and all that binding it depended on.
type binding struct {
	query *logical.Statement

	catalog  uint64
	path     []string
	zone     *time.Location
	declared []*types.Type
	inferred bool
}

// prepared is a statement with the types of its parameters.
type prepared struct {
	*statement
	declared []*types.Type // nil where a type is left to be inferred
	infers   bool          // it may have more parameters than are declared

	params  []*types.Type
	columns []logical.Field // nil if it returns no rows

	text    string
	created time.Time
	fromSQL bool
}

func (s *session) bindContext(params []*types.Type, infer bool) (bind.Context, error) {
	snapshot, err := s.openSnapshot()
	if err != nil {
		return bind.Context{}, err
	}
	return bind.Context{
		Catalog: snapshot.Catalog(), System: pgcatalog.System{}, Registry: s.engine.Registry, SearchPath: s.SearchPath(), Env: s.env(),
		Params: params, InferParams: infer,
	}, nil
}

// bind returns pr's body bound against the current catalog and settings, from the
// cache if that is still valid.
func (s *session) bind(pr *prepared) (*logical.Statement, error) {
	c, err := s.bindContext(pr.declared, pr.infers)
	if err != nil {
		return nil, err
	}
	pr.renewTypes(c.Catalog)
	c.Params = pr.declared
	b := pr.binding.Load()
	if b == nil || !b.holdsFor(&c) {
		bound, err := bind.Statement(pr.With(pr.body), c)
		if err != nil {
			return nil, err
		}
		b = &binding{bound, c.Catalog.Version(), c.SearchPath, c.Env.Zone, c.Params, c.InferParams}
		if !bound.ReadsClock {
			pr.binding.Store(b)
		}
	}
	if pr.params != nil && !slices.Equal(pr.params, b.query.Params) {
		// A table has changed, but the client keeps the types that it was told.
		pr.declared = pr.params
		return s.bind(pr)
	}
	return b.query, nil
}

func (b *binding) holdsFor(c *bind.Context) bool {
	return b.catalog == c.Catalog.Version() && b.zone == c.Env.Zone && slices.Equal(b.path, c.SearchPath) &&
		slices.Equal(b.declared, c.Params) && (b.inferred == c.InferParams || len(b.query.Params) == 0)
}

// prepare settles the parameters and the columns of a statement.
func (s *session) prepare(st *statement, declared []*types.Type, text string) (*prepared, error) {
	pr := &prepared{statement: st, declared: declared, infers: true, text: text, created: s.tx.started}
	bound, columns, err := s.describe(pr)
	if err != nil {
		return nil, err
	}
	if selection := st.Node.GetCreateTableAsStmt().GetQuery(); selection.GetSelectStmt() != nil {
		if bound, err = s.bind(&prepared{statement: &statement{Statement: st.Statement, body: selection}, declared: declared, infers: true}); err != nil {
			return nil, err
		}
	}
	if pr.params, pr.columns = declared, columns; bound != nil {
		pr.params = bound.Params
	}
	if i := slices.Index(pr.params, nil); i >= 0 {
		return nil, sqlerr.New(sqlerr.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
	}
	return pr, nil
}

// describe binds pr's body, if it has one, and says what rows pr would now return.
func (s *session) describe(pr *prepared) (bound *logical.Statement, columns []logical.Field, err error) {
	if pr.body != nil {
		if bound, err = s.bind(pr); err != nil {
			return nil, nil, err
		}
	}
	switch n := pr.Node.GetNode().(type) {
	case *pg.Node_DeclareCursorStmt:
		err = checkCursorOptions(n.DeclareCursorStmt, bound)
	case *pg.Node_ExplainStmt:
		columns = explainColumns(n.ExplainStmt)
	case *pg.Node_VariableShowStmt:
		columns, _, err = s.show(n.VariableShowStmt.Name)
	case *pg.Node_FetchStmt:
		if cursor := s.portals[n.FetchStmt.Portalname]; cursor != nil && !n.FetchStmt.Ismove {
			columns = cursor.columns
		}
	case *pg.Node_ExecuteStmt:
		if target := s.prepared[n.ExecuteStmt.Name]; target != nil {
			columns = target.columns
		}
	default:
		if pr.isQuery {
			columns, err = resultOf(pr, bound)
		}
	}
	return bound, columns, err
}

var errResultChanged = sqlerr.New(sqlerr.FeatureNotSupported, "cached plan must not change result type")

// resultOf returns the columns of a query, which must be those that it was prepared with.
func resultOf(pr *prepared, bound *logical.Statement) ([]logical.Field, error) {
	switch {
	case pr.columns != nil && !sameColumns(pr.columns, bound.Columns):
		return nil, errResultChanged
	case bound.ReturnsRows && bound.Columns == nil:
		return []logical.Field{}, nil
	}
	return bound.Columns, nil
}

func sameColumns(a, b []logical.Field) bool {
	return slices.EqualFunc(a, b, func(x, y logical.Field) bool { return x.Name == y.Name && x.Type.OID == y.Type.OID && x.Mod == y.Mod })
}

func textColumns(names ...string) []logical.Field {
	columns := make([]logical.Field, len(names))
	for i, name := range names {
		columns[i] = logical.Field{Name: name, Type: types.Text, Mod: types.NoMod}
	}
	return columns
}
