package session

import (
	"context"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// addPrepared names pr. SQL and the protocol share the names.
func (s *session) addPrepared(name string, pr *prepared) error {
	named := len(s.prepared)
	if s.prepared[""] != nil {
		named--
	}
	switch limit := s.values().MaxPrepared; {
	case s.prepared[name] != nil:
		return sqlerr.New(sqlerr.DuplicatePreparedStatement, `prepared statement "%s" already exists`, name)
	case name != "" && named >= limit:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session can have at most %d prepared statements", limit)
	}
	s.prepared[name] = pr
	return nil
}

func (s *session) findPrepared(name string) (*prepared, error) {
	switch pr := s.prepared[name]; {
	case pr != nil:
		return pr, nil
	case name == "":
		return nil, sqlerr.New(sqlerr.InvalidStatementName, "unnamed prepared statement does not exist")
	default:
		return nil, sqlerr.New(sqlerr.InvalidStatementName, `prepared statement "%s" does not exist`, name)
	}
}

func (s *session) CloseStatement(name string) { delete(s.prepared, name) }

func (s *session) deallocate(n *pg.DeallocateStmt) (tag string, err error) {
	if n.Isall {
		s.deallocateAll()
		return "DEALLOCATE ALL", nil
	}
	_, err = s.findPrepared(n.Name)
	s.CloseStatement(n.Name)
	return "DEALLOCATE", err
}

func (s *session) deallocateAll() {
	for name := range s.prepared {
		if name != "" {
			s.CloseStatement(name)
		}
	}
}

func (s *session) prepareSQL(st *statement, n *pg.PrepareStmt) error {
	c, err := s.bindContext(nil, false)
	if err != nil {
		return err
	}
	declared := make([]*types.Type, len(n.Argtypes))
	for i, name := range n.Argtypes {
		if declared[i], _, err = bind.TypeName(name.GetTypeName(), c); err != nil {
			return err
		}
	}
	pr, err := s.prepare(&statement{Statement: st.With(n.Query), isQuery: true, body: n.Query}, declared, st.Text)
	if err != nil {
		return err
	}
	pr.fromSQL = true
	return s.addPrepared(n.Name, pr)
}

func (s *session) executeSQL(ctx context.Context, p *portal, n *pg.ExecuteStmt) error {
	pr, args, err := s.executed(ctx, p, n)
	if err != nil {
		return err
	}
	return unlocated(s.query(ctx, p, pr, args))
}

// unlocated drops a position in a text other than the one that the client just sent.
func unlocated(err error) error {
	if err == nil || sqlerr.From(err).Position == 0 {
		return err
	}
	e := *sqlerr.From(err)
	e.Position = 0
	return &e
}

// executed returns the statement that an EXECUTE names, and its arguments.
func (s *session) executed(ctx context.Context, p *portal, n *pg.ExecuteStmt) (*prepared, []types.Value, error) {
	pr, err := s.findPrepared(n.Name)
	switch {
	case err != nil:
		return nil, nil, err
	case !pr.isQuery:
		return nil, nil, sqlerr.Unsupported("EXECUTE of a statement other than SELECT, INSERT, UPDATE or DELETE")
	case len(n.Params) != len(pr.params):
		return nil, nil, sqlerr.New(sqlerr.SyntaxError, `wrong number of parameters for prepared statement "%s"`, n.Name).
			WithDetail("Expected %d parameters but got %d.", len(pr.params), len(n.Params))
	}
	snapshot, err := s.openSnapshot()
	if err != nil {
		return nil, nil, err
	}
	pr.renewTypes(snapshot.Catalog())
	args := make([]types.Value, len(n.Params))
	for i, arg := range n.Params {
		if args[i], err = s.evaluate(ctx, p, arg, pr.params[i]); err != nil {
			return nil, nil, err
		}
	}
	return pr, args, nil
}

// evaluate computes an expression in p's statement as a value of type t.
func (s *session) evaluate(ctx context.Context, p *portal, n *pg.Node, t *types.Type) (types.Value, error) {
	c, err := s.bindContext(p.params, false)
	if err != nil {
		return types.Null, err
	}
	bound, err := bind.Constant(n, t, types.NoMod, c)
	if err != nil {
		return types.Null, err
	}
	if err := s.authorize(bound, true); err != nil {
		return types.Null, err
	}
	rows, err := exec.Open(ctx, bound, s.execContext(p.args))
	if err != nil {
		return types.Null, err
	}
	defer rows.Close()
	row, ok, err := rows.Next(ctx)
	if !ok {
		return types.Null, err
	}
	return row[0].Clone(), nil
}
