package session

import (
	"context"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// explainColumns leaves wrong options to be reported when the statement runs.
func explainColumns(n *pg.ExplainStmt) []logical.Field {
	columns := textColumns("QUERY PLAN")
	if options, _ := explainOptions(n.Options); options.JSON {
		columns[0].Type = types.JSON
	}
	return columns
}

func (s *session) explain(ctx context.Context, p *portal, n *pg.ExplainStmt) error {
	options, err := explainOptions(n.Options)
	if err != nil {
		return err
	}
	pr, args := p.prepared, p.args
	execute := n.Query.GetExecuteStmt()
	if execute != nil {
		if pr, args, err = s.executed(ctx, p, execute); err != nil {
			return err
		}
	}
	var lines []string
	err = s.runBound(ctx, p, pr, func(bound *logical.Statement) (err error) {
		if err := s.authorize(bound, options.Analyze); err != nil {
			return err
		}
		c := s.execContext(args)
		c.Cursor = n.Query.GetDeclareCursorStmt() != nil || s.values().ExplainAsCursor && bound.Write == nil
		if c.Blind = s.hidesRows(bound); c.Blind && bound.HasBarrier && options.Analyze {
			return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to run EXPLAIN ANALYZE").
				WithDetail("It would count the rows that a view leaves out.")
		}
		if lines, err = exec.Explain(ctx, bound, c, options); err != nil {
			return s.discreetly(bound, err)
		}
		return nil
	})
	if execute != nil {
		err = unlocated(err)
	}
	rows := make(storedRows, len(lines))
	for i, line := range lines {
		rows[i] = []types.Value{types.NewText(line)}
	}
	p.command, p.columns, p.rows.source = "EXPLAIN", explainColumns(n), &rows
	return err
}
