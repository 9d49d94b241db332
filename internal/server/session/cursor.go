package session

import (
	"context"
	"slices"
	"time"
	"unsafe"

	"github.com/jackc/pgx/v5/pgproto3"
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// The bits of DeclareCursorStmt.Options.
const (
	optionBinary      = 0x01
	optionScroll      = 0x02
	optionNoScroll    = 0x04
	optionInsensitive = 0x08
	optionAsensitive  = 0x10
	optionHold        = 0x20
)

func checkCursorOptions(n *pg.DeclareCursorStmt, bound *logical.Statement) error {
	has := func(options int32) bool { return n.Options&options == options }
	switch {
	case has(optionScroll | optionNoScroll):
		return sqlerr.New(sqlerr.InvalidCursorDefinition, "cannot specify both SCROLL and NO SCROLL")
	case has(optionInsensitive | optionAsensitive):
		return sqlerr.New(sqlerr.InvalidCursorDefinition, "cannot specify both ASENSITIVE and INSENSITIVE")
	case bound.Write != nil:
		return sqlerr.New(sqlerr.FeatureNotSupported, "DECLARE CURSOR must not contain data-modifying statements in WITH")
	case bound.Locks && (has(optionHold) || has(optionScroll)):
		return sqlerr.Unsupported("FOR UPDATE in a cursor that is declared SCROLL or WITH HOLD")
	}
	return nil
}

func (s *session) declare(ctx context.Context, p *portal, n *pg.DeclareCursorStmt) error {
	has := func(option int32) bool { return n.Options&option != 0 }
	bound, _, err := s.describe(p.prepared)
	if err != nil {
		return err
	}
	if !has(optionHold) && !s.tx.isBlock() {
		return errNeedsBlock("DECLARE CURSOR")
	}
	if bound, err = s.lockFor(ctx, p.prepared, bound); err != nil {
		return err
	}
	c := &portal{prepared: p.prepared, created: time.Now(), declared: true, hold: has(optionHold), started: true}
	if has(optionBinary) {
		c.formats = formats{pgproto3.BinaryFormat}
	}
	if err := s.addPortal(n.Portalname, c); err != nil {
		return err
	}
	if err := s.open(ctx, c, p.prepared, bound, p.args); err != nil {
		return err
	}
	if has(optionNoScroll) || bound.Locks {
		c.rows.rewind = nil
	}
	return nil
}

func (s *session) closeCursor(p *portal, name string) error {
	if name == "" {
		p.command = "CLOSE CURSOR ALL"
		s.closePortals(func(other *portal) bool { return other != p })
		return nil
	}
	p.command = "CLOSE CURSOR"
	_, err := s.findPortal("cursor", name)
	s.ClosePortal(name)
	return err
}

// fetch runs a FETCH or a MOVE.
func (s *session) fetch(ctx context.Context, p *portal, n *pg.FetchStmt) error {
	of, err := s.findPortal("cursor", n.Portalname)
	if err != nil {
		return err
	}
	if of.columns == nil || !of.started || of.fetchedOf != nil || of == p {
		return errCannotRun(of)
	}
	p.fetchedOf, p.counted = of, true
	if p.command = "MOVE"; !n.Ismove {
		p.command, p.columns = "FETCH", of.columns
		if !p.extended && of.declared {
			p.formats = of.formats
		}
	}
	count, err := seek(ctx, &of.rows, n)
	switch {
	case err != nil:
	case count < 0:
		err = s.fetchBackward(ctx, p, &of.rows, -count)
	case n.Ismove:
		p.count, err = of.rows.skip(ctx, count)
	default:
		p.rows.source = &fetchedRows{&of.rows, count}
	}
	return err
}

// seek reduces any FETCH to one of a count of rows, backward if that is negative.
func seek(ctx context.Context, c *cursor, n *pg.FetchStmt) (count int64, err error) {
	target := n.HowMany
	switch {
	case n.Direction == pg.FetchDirection_FETCH_FORWARD && n.HowMany != 0:
		return n.HowMany, nil
	case n.Direction == pg.FetchDirection_FETCH_BACKWARD && n.HowMany != 0:
		return -n.HowMany, nil
	case n.Direction != pg.FetchDirection_FETCH_ABSOLUTE:
		target += c.position()
	case n.HowMany < 0:
		if _, err := c.skip(ctx, allRows); err != nil {
			return 0, err
		}
		target += c.position()
	}
	if target < 1 {
		return 0, c.moveTo(0)
	}
	if c.atEnd && target >= c.position() {
		return 0, nil
	}
	return 1, c.moveTo(target - 1)
}

func (s *session) fetchBackward(ctx context.Context, p *portal, c *cursor, count int64) error {
	end := max(c.position()-count, 0)
	p.count = min(count, max(c.position()-1, 0))
	if p.columns == nil || p.count == 0 {
		return c.moveTo(end)
	}
	if err := c.moveTo(max(end-1, 0)); err != nil {
		return err
	}
	var rows storedRows
	owner := s.engine.Store.Memory().NewOwner()
	owner.Limit, p.rows.source = s.values().MaxQueryMemory, chargedRows{&rows, owner}
	held := memory.Account{Owner: owner}
	for range p.count {
		row, ok, err := c.next(ctx)
		if err != nil {
			return err
		}
		if !ok { // a volatile query has fewer rows this time
			break
		}
		kept, size := make([]types.Value, len(row)), int(unsafe.Sizeof(row))
		for i, v := range row {
			kept[i] = v.Clone()
			size += int(unsafe.Sizeof(v)) + len(v.Text())
		}
		if err := held.Charge(ctx, size); err != nil {
			return err
		}
		rows = append(rows, kept)
	}
	slices.Reverse(rows)
	return c.moveTo(end)
}

func errCannotRun(p *portal) error {
	return sqlerr.New(sqlerr.ObjectNotInPrerequisiteState, `portal "%s" cannot be run`, p.name)
}
