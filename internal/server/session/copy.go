package session

import (
	"context"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/copyio"
	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func (s *session) copy(ctx context.Context, p *portal, n *pg.CopyStmt) error {
	switch {
	case n.IsProgram || n.Filename != "":
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to COPY with a file or a program of the server").
			WithHint(`Use STDIN or STDOUT, as psql's \copy does.`)
	case n.WhereClause != nil:
		return sqlerr.Unsupported("COPY with WHERE")
	}
	rebind := func() (*logical.Statement, error) { return s.bindCopy(p, n) }
	bound, err := rebind()
	if err != nil {
		return err
	}
	if bound, err = s.lockTables(ctx, bound, rebind); err != nil {
		return err
	}
	run := s.copyTo
	if n.IsFrom {
		run = s.copyFrom
	}
	if err := s.authorize(bound, true); err != nil {
		return err
	}
	p.command, p.counted = "COPY", true
	return s.enforcing(ctx, bound, func(bound *logical.Statement) (err error) {
		p.count, err = run(ctx, n, bound)
		return err
	})
}

func (s *session) bindCopy(p *portal, n *pg.CopyStmt) (*logical.Statement, error) {
	c, err := s.bindContext(nil, false)
	switch {
	case err != nil:
		return nil, err
	case n.IsFrom:
		return bind.CopyFrom(n.Relation, parse.Names(n.Attlist), c)
	case n.Query == nil:
		return bind.CopyTo(n.Relation, parse.Names(n.Attlist), c)
	default:
		return bind.Statement(p.With(n.Query), c)
	}
}

func (s *session) copyLayout(n *pg.CopyStmt, fields []logical.Field) (*copyio.Layout, error) {
	layout, err := copyio.NewLayout(n, fields)
	namesEncoding := slices.ContainsFunc(n.Options, func(option *pg.Node) bool { return option.GetDefElem().Defname == "encoding" })
	if err == nil && (layout.Binary() || namesEncoding) {
		err = s.conn.RequireUnconverted("COPY in binary or with an ENCODING")
	}
	return layout, err
}

func (s *session) copyFrom(ctx context.Context, n *pg.CopyStmt, bound *logical.Statement) (int64, error) {
	layout, err := s.copyLayout(n, bound.Input)
	if err != nil {
		return 0, err
	}
	stream, err := s.conn.CopyIn(layout.Binary(), len(bound.Input))
	if err != nil {
		return 0, err
	}
	c := s.execContext(nil)
	reader := copyio.NewReader(stream, layout, bound.Write.Table.Name, c.Env, int(s.values().MaxMessageSize))
	c.Input = func(dst []types.Value) (bool, error) {
		if err := ctx.Err(); err != nil {
			return false, err
		}
		return reader.Next(dst)
	}
	rows, err := exec.Open(ctx, bound, c)
	if err != nil {
		return 0, reader.Locate(err)
	}
	defer rows.Close()
	return rows.Affected(), nil
}

func (s *session) copyTo(ctx context.Context, n *pg.CopyStmt, bound *logical.Statement) (count int64, err error) {
	if !bound.ReturnsRows {
		return 0, sqlerr.New(sqlerr.FeatureNotSupported, "COPY query must have a RETURNING clause")
	}
	layout, err := s.copyLayout(n, bound.Columns)
	if err != nil {
		return 0, err
	}
	rows, err := exec.Open(ctx, bound, s.execContext(nil))
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	s.conn.CopyOut(layout.Binary(), len(bound.Columns))
	writer := copyio.NewWriter(layout, s.env())
	if writer.HasHeader() {
		if err := s.conn.CopyData(writer.AppendHeader); err != nil {
			return 0, err
		}
	}
	if count, err = s.copyRows(ctx, rows, writer); err == nil && layout.Binary() {
		err = s.conn.CopyData(writer.AppendTrailer)
	}
	if err == nil {
		s.conn.CopyDone()
	}
	return count, err
}

func (s *session) copyRows(ctx context.Context, rows *exec.Rows, writer *copyio.Writer) (count int64, err error) {
	for ; ctx.Err() == nil; count++ {
		row, ok, err := rows.Next(ctx)
		if !ok {
			return count, err
		}
		if err := s.conn.CopyData(func(dst []byte) []byte { return writer.AppendRow(dst, row) }); err != nil {
			return count, err
		}
	}
	return count, ctx.Err()
}
