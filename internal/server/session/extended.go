package session

import (
	"context"
	"slices"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

func violation(format string, args ...any) error {
	return sqlerr.New(sqlerr.ProtocolViolation, format, args...)
}

func (s *session) Parse(ctx context.Context, m *pgproto3.Parse) error {
	if m.Name == "" {
		s.CloseStatement("")
	}
	if err := types.ValidateText([]byte(m.Name)); err != nil {
		return err
	}
	statements, err := s.parse(m.Query)
	if err != nil {
		return err
	}
	st := emptyStatement
	if len(statements) > 1 {
		return sqlerr.New(sqlerr.SyntaxError, "cannot insert multiple commands into a prepared statement")
	} else if len(statements) == 1 {
		st = statements[0]
	}
	return s.step(ctx, st, func(context.Context) error {
		declared, err := s.declaredTypes(m.ParameterOIDs)
		if err != nil {
			return err
		}
		pr, err := s.prepare(st, declared, m.Query)
		if err != nil {
			return err
		}
		return s.addPrepared(m.Name, pr)
	})
}

func (s *session) declaredTypes(oids []uint32) ([]*types.Type, error) {
	declared := make([]*types.Type, len(oids))
	for i, oid := range oids {
		switch t, err := s.typeByOID(types.OID(oid)); {
		case err != nil:
			return nil, err
		case oid == 0, t == types.Unknown:
		case t == nil:
			return nil, sqlerr.New(sqlerr.UndefinedObject, "type with OID %d does not exist", oid)
		default:
			declared[i] = t
		}
	}
	return declared, nil
}

func (s *session) Bind(ctx context.Context, m *pgproto3.Bind) error {
	pr, err := s.findPrepared(m.PreparedStatement)
	if err != nil {
		return err
	}
	if err := types.ValidateText([]byte(m.DestinationPortal)); err != nil {
		return err
	}
	p := &portal{prepared: pr, formats: m.ResultFormatCodes, extended: true, created: time.Now()}
	err = s.step(ctx, pr.statement, func(ctx context.Context) error {
		s.noteActive(pr.statement, p.created)
		if err := s.addPortal(m.DestinationPortal, p); err != nil {
			return err
		}
		return s.bindPortal(ctx, p, m)
	})
	p.spent = time.Since(p.created)
	return err
}

// bindPortal starts a query that only reads, so that it sees the store as it is now.
func (s *session) bindPortal(ctx context.Context, p *portal, m *pgproto3.Bind) error {
	bound, columns, err := s.describe(p.prepared)
	if err != nil {
		return err
	}
	if p.args, err = s.decodeArgs(p.params, m); err != nil {
		return err
	}
	if p.columns = columns; columns != nil && len(p.formats) > 1 && len(p.formats) != len(columns) {
		return violation("bind message has %d result formats but query has %d columns", len(p.formats), len(columns))
	}
	if err := p.formats.check(); err != nil {
		return err
	}
	switch {
	case !p.isQuery || bound.Write != nil:
		return nil
	case bound.Locks:
		return s.authorize(bound, true)
	}
	if bound, err = s.lockFor(ctx, p.prepared, bound); err != nil {
		return err
	}
	p.started, s.tx.used = true, true
	return s.open(ctx, p, p.prepared, bound, p.args)
}

func (f formats) check() error {
	for _, code := range f {
		if code != pgproto3.TextFormat && code != pgproto3.BinaryFormat {
			return sqlerr.New(sqlerr.InvalidParameterValue, "unsupported format code: %d", code)
		}
	}
	return nil
}

func (s *session) decodeArgs(params []*types.Type, m *pgproto3.Bind) ([]types.Value, error) {
	codes := formats(m.ParameterFormatCodes)
	switch {
	case len(codes) > 1 && len(codes) != len(m.Parameters):
		return nil, violation("bind message has %d parameter formats but %d parameters", len(codes), len(m.Parameters))
	case len(m.Parameters) != len(params):
		return nil, violation(`bind message supplies %d parameters, but prepared statement "%s" requires %d`,
			len(m.Parameters), m.PreparedStatement, len(params))
	}
	if err := codes.check(); err != nil {
		return nil, err
	}
	size := 0
	for _, raw := range m.Parameters {
		size += len(raw)
	}
	args, kept, env := make([]types.Value, len(params)), make([]byte, 0, size), s.env()
	for i, raw := range m.Parameters {
		if raw == nil {
			continue
		}
		kept = append(kept, raw...) // values share these bytes, and the message's buffer is reused
		var err error
		if args[i], err = decodeArg(params[i], slices.Clip(kept[len(kept)-len(raw):]), codes.of(i), env); err != nil {
			return nil, inParameter(err, m.DestinationPortal, i+1)
		}
	}
	return args, nil
}

func decodeArg(t *types.Type, raw []byte, format int16, env *types.Env) (types.Value, error) {
	if format == pgproto3.BinaryFormat {
		return t.DecodeBinary(raw)
	}
	if err := types.ValidateText(raw); err != nil {
		return types.Null, err
	}
	return t.Parse(types.NewBytes(raw).Text(), env)
}

func inParameter(err error, portal string, number int) error {
	if portal == "" {
		return sqlerr.From(err).WithWhere("unnamed portal parameter $%d", number)
	}
	return sqlerr.From(err).WithWhere(`portal "%s" parameter $%d`, portal, number)
}

func (s *session) DescribeStatement(ctx context.Context, name string) (params []uint32, fields []pgproto3.FieldDescription, err error) {
	pr, err := s.findPrepared(name)
	if err != nil {
		return nil, nil, err
	}
	for _, t := range pr.params {
		params = append(params, uint32(t.OID))
	}
	if pr.columns == nil && pr.Node.GetFetchStmt() == nil {
		return params, nil, nil
	}
	err = s.step(ctx, pr.statement, func(context.Context) error {
		_, columns, err := s.describe(pr)
		fields = describeColumns(columns, nil)
		return err
	})
	return params, fields, err
}

func (s *session) DescribePortal(name string) ([]pgproto3.FieldDescription, error) {
	p, err := s.findPortal("portal", name)
	switch {
	case err != nil:
		return nil, err
	case s.tx.failed && p.columns != nil:
		return nil, errInFailed
	}
	return describeColumns(p.columns, p.formats), nil
}

func (s *session) Execute(ctx context.Context, name string, maxRows int64) error {
	p, err := s.findPortal("portal", name)
	if err != nil {
		return err
	}
	if p.Node == nil {
		s.conn.Empty()
		return nil
	}
	if maxRows == 0 {
		maxRows = allRows
	}
	began := time.Now().Add(-p.spent)
	p.spent = 0
	defer s.recordDuration(p, began)
	return s.step(ctx, p.statement, func(ctx context.Context) error {
		s.noteActive(p.statement, began)
		return s.runExtended(ctx, p, maxRows)
	})
}

func (s *session) runExtended(ctx context.Context, p *portal, maxRows int64) (err error) {
	if described := p.columns; !p.started {
		if err := s.start(ctx, p); err != nil {
			return err
		}
		if !sameColumns(described, p.columns) {
			return errResultChanged
		}
	} else if described == nil {
		return errCannotRun(p)
	}
	var sent int64
	if p.columns == nil {
		p.close()
	} else if sent, err = s.sendRows(ctx, p, maxRows); err != nil {
		return err
	}
	if sent == maxRows {
		s.conn.Suspend()
	} else {
		s.conn.Complete(p.tag(sent))
	}
	return nil
}

func (s *session) Sync(ctx context.Context) error {
	if s.tx.explicit || s.tx.store == nil {
		return nil
	}
	return s.step(ctx, emptyStatement, s.commit)
}
