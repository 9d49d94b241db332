package session

import (
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// portal is a statement with the values of its parameters, and then its result.
type portal struct {
	*prepared
	args     []types.Value
	formats  formats
	extended bool // it came in a Bind

	name     string
	serial   int64
	created  time.Time
	spent    time.Duration // on its Bind, and not yet accounted for
	declared bool
	hold     bool

	started   bool
	committed bool            // its changes are committed, so nothing may cancel it now
	columns   []logical.Field // nil if it returns no rows
	rows      cursor
	command   string
	count     int64   // of the rows that it has changed, copied or passed
	counted   bool    // the tag ends with a number
	fetchedOf *portal // the cursor of a FETCH or a MOVE
}

// formats is the format codes of a Bind: none (all text), one for all values, or one
// for each.
type formats []int16

func (f formats) of(i int) int16 {
	if len(f) == 0 {
		return pgproto3.TextFormat
	}
	return f[min(i, len(f)-1)]
}

func (p *portal) close() { p.rows.close() }

// tag returns the command tag, for a result that has that many rows.
func (p *portal) tag(sent int64) string {
	if !p.counted {
		return p.command
	}
	if p.columns == nil {
		sent = p.count
	}
	if p.command == logical.Insert.String() {
		return "INSERT 0 " + strconv.FormatInt(sent, 10)
	}
	return p.command + " " + strconv.FormatInt(sent, 10)
}

// addPortal names p. Only the unnamed portal replaces an earlier one.
func (s *session) addPortal(name string, p *portal) error {
	if name == "" {
		s.ClosePortal(name)
	}
	named := len(s.portals)
	if s.portals[""] != nil {
		named--
	}
	switch limit := s.values().MaxCursors; {
	case s.portals[name] != nil:
		return sqlerr.New(sqlerr.DuplicateCursor, `cursor "%s" already exists`, name)
	case name != "" && named >= limit:
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "a session can have at most %d open cursors", limit)
	}
	s.opened++
	p.name, p.serial, s.portals[name] = name, s.opened, p
	return nil
}

func (s *session) findPortal(noun, name string) (*portal, error) {
	if p := s.portals[name]; p != nil {
		return p, nil
	}
	return nil, sqlerr.New(sqlerr.InvalidCursorName, `%s "%s" does not exist`, noun, name)
}

func (s *session) ClosePortal(name string) {
	if p := s.portals[name]; p != nil {
		delete(s.portals, name)
		p.close()
	}
}

func (s *session) closePortals(which func(*portal) bool) {
	for name, p := range s.portals {
		if which(p) {
			s.ClosePortal(name)
		}
	}
}

// describeColumns returns nil for nil, which stands for no rows.
func describeColumns(columns []logical.Field, f formats) []pgproto3.FieldDescription {
	if columns == nil {
		return nil
	}
	fields := make([]pgproto3.FieldDescription, len(columns))
	for i, c := range columns {
		fields[i] = pgproto3.FieldDescription{
			Name: types.NewText(c.Name).Bytes(), TableOID: uint32(c.Table), TableAttributeNumber: uint16(c.Attribute),
			DataTypeOID: uint32(c.Type.OID), DataTypeSize: c.Type.Size, TypeModifier: int32(c.Mod), Format: f.of(i),
		}
	}
	return fields
}

// sendRows sends up to limit of p's rows, and returns how many it sent.
func (s *session) sendRows(ctx context.Context, p *portal, limit int64) (sent int64, err error) {
	if p.committed {
		ctx = context.WithoutCancel(ctx)
	}
	if slices.Contains(p.formats, pgproto3.BinaryFormat) {
		if err := s.conn.RequireUnconverted("a binary result"); err != nil {
			return 0, err
		}
	}
	var row []types.Value
	env := s.env()
	appendValue := func(dst []byte, i int) []byte {
		switch t := p.columns[i].Type; {
		case row[i].IsNull():
			return nil
		case p.formats.of(i) == pgproto3.BinaryFormat:
			return t.AppendBinary(dst, row[i])
		default:
			return t.AppendText(dst, row[i], env)
		}
	}
	for ; sent < limit; sent++ {
		var ok bool
		if row, ok, err = p.rows.next(ctx); !ok {
			return sent, err
		}
		if err := s.conn.Row(len(p.columns), appendValue); err != nil {
			return sent, err
		}
	}
	return sent, nil
}
