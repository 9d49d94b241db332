package session

import (
	"context"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func (s *session) set(name, text string, local bool) error {
	return s.changeSettings(func(state *settings.State) error { return state.Set(name, text, local) })
}

func (s *session) changeSettings(change func(*settings.State) error) error {
	next := s.settings
	if err := change(&next); err != nil {
		return err
	}
	if err := s.checkModes(s.values(), next.Values()); err != nil {
		return err
	}
	s.settings = next
	return nil
}

func (s *session) setVariable(n *pg.VariableSetStmt) (tag string, err error) {
	if !s.tx.isBlock() && n.IsLocal {
		s.warn(errNeedsBlock("SET LOCAL"))
	}
	switch n.Kind {
	case pg.VariableSetKind_VAR_SET_VALUE:
		return "SET", s.setValue(n)
	case pg.VariableSetKind_VAR_SET_CURRENT:
		text, err := s.Setting(n.Name)
		if err != nil {
			return "", err
		}
		return "SET", s.set(n.Name, text, n.IsLocal)
	case pg.VariableSetKind_VAR_SET_MULTI:
		return "SET", s.setTransaction(n)
	case pg.VariableSetKind_VAR_SET_DEFAULT:
		return "SET", s.reset(n)
	case pg.VariableSetKind_VAR_RESET:
		return "RESET", s.reset(n)
	default:
		return "RESET", s.settings.ResetAll()
	}
}

// isIdentity reports whether a SET is SET ROLE or SET SESSION AUTHORIZATION.
func isIdentity(n *pg.VariableSetStmt) bool {
	return n.Name == "role" || n.Name == "session_authorization"
}

func (s *session) setValue(n *pg.VariableSetStmt) error {
	if isIdentity(n) {
		return sqlerr.Unsupported("changing the role of a session")
	}
	args := make([]string, len(n.Args))
	for i, arg := range n.Args {
		if args[i] = constantText(arg.GetAConst()); arg.GetTypeCast() != nil { // SET TIME ZONE INTERVAL '...'
			args[i] = "interval '" + constantText(arg.GetTypeCast().Arg.GetAConst()) + "'"
		}
	}
	text, err := settings.Join(n.Name, args)
	if err != nil {
		return err
	}
	return s.set(n.Name, text, n.IsLocal)
}

func (s *session) reset(n *pg.VariableSetStmt) error {
	if isIdentity(n) {
		return nil // it cannot have changed
	}
	return s.changeSettings(func(state *settings.State) error { return state.Reset(n.Name, n.IsLocal) })
}

func (s *session) setTransaction(n *pg.VariableSetStmt) error {
	switch n.Name {
	case "TRANSACTION":
		if !s.tx.isBlock() {
			s.warn(errNeedsBlock("SET TRANSACTION"))
		}
		return s.setModes("", n.Args, true)
	case "SESSION CHARACTERISTICS":
		return s.setModes("default_", n.Args, n.IsLocal)
	default:
		return sqlerr.Unsupported("SET %s", n.Name)
	}
}

// showOne returns one setting. It recomputes is_superuser, since functions rely on it.
func (s *session) showOne(name string) (properName, text string, err error) {
	if strings.EqualFold(name, "is_superuser") {
		return s.values().ForUser(s.User(), s.role().Superuser).Show(name)
	}
	return s.values().Show(name)
}

func (s *session) show(name string) ([]logical.Field, source, error) {
	if !strings.EqualFold(name, "all") {
		name, text, err := s.showOne(name)
		return textColumns(name), &storedRows{{types.NewText(text)}}, err
	}
	var rows storedRows
	for _, d := range s.values().Describe() {
		rows = append(rows, []types.Value{types.NewText(d.Name), types.NewText(d.Text), types.NewText(d.Purpose)})
	}
	return textColumns("name", "setting", "description"), &rows, nil
}

// discard has nothing to do for PLANS, since a session keeps none.
func (s *session) discard(ctx context.Context, p *portal, target pg.DiscardMode) (tag string, err error) {
	tag, all := strings.Replace(target.String(), "_", " ", 1), target == pg.DiscardMode_DISCARD_ALL
	if all {
		err = s.refuseInBlock(tag)
	}
	if err == nil && (all || target == pg.DiscardMode_DISCARD_SEQUENCES) {
		s.drawn = pgcatalog.Drawn{}
	}
	if err == nil && s.hasTemporary && (all || target == pg.DiscardMode_DISCARD_TEMP) {
		err = s.define(ctx, p)
	}
	if err != nil || !all {
		return tag, err
	}
	s.closePortals(func(other *portal) bool { return other != p })
	s.deallocateAll()
	s.engine.Store.Locks().UnlockAll(&s.locks)
	return tag, s.settings.ResetAll()
}
