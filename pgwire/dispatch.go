package pgwire

import (
	"context"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
)

// What Describe and Close refer to.
const (
	objectStatement = 'S'
	objectPortal    = 'P'
)

// messageLoop handles messages until the connection ends, and returns the reason.
func (c *Conn) messageLoop() error {
	c.ready()
	for c.broken == nil {
		kind, err := c.nextMessage()
		switch {
		case err != nil:
			return err
		case kind == typeTerminate:
			return errFinished
		case kind == typeCopyData, kind == typeCopyDone, kind == typeCopyFail:
			continue // the rest of a COPY that has failed
		}
		ctx, err := c.startWork()
		if err != nil {
			return err
		}
		c.answer(ctx, kind)
	}
	return c.broken
}

func (c *Conn) answer(ctx context.Context, kind byte) {
	if c.skipping = c.skipping && kind != typeSync; c.skipping {
		c.stopWork(waiting)
		return
	}
	err := c.handle(ctx, kind)
	if err != nil {
		if c.broken != nil || c.isTerminated() {
			return
		}
		c.session.Abort(err)
		c.send(report("ERROR", sqlerr.From(err)))
	}
	switch kind {
	case typeQuery, typeSync, typeFunctionCall:
		c.ready()
	default:
		if c.skipping = err != nil; c.in.Buffered() == 0 {
			c.stopWork(waiting)
		}
	}
}

func (c *Conn) isTerminated() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.broken = c.terminated
	return c.broken != nil
}

func (c *Conn) ready() {
	status := c.session.Ready()
	c.send(&pgproto3.ReadyForQuery{TxStatus: byte(status)})
	switch {
	case c.flush() != nil:
	case status == Idle:
		c.stopWork(idle)
	default:
		c.stopWork(waiting)
	}
}

func (c *Conn) handle(ctx context.Context, kind byte) error {
	switch kind {
	case typeQuery:
		var m pgproto3.Query
		if err := c.decode(&m); err != nil {
			return err
		}
		return c.session.Query(ctx, m.String)
	case typeParse:
		var m pgproto3.Parse
		if err := c.decode(&m); err != nil {
			return err
		}
		return c.acknowledge(c.session.Parse(ctx, &m), &pgproto3.ParseComplete{})
	case typeBind:
		var m pgproto3.Bind
		if err := c.decode(&m); err != nil {
			return err
		}
		return c.acknowledge(c.session.Bind(ctx, &m), &pgproto3.BindComplete{})
	case typeDescribe:
		return c.describe(ctx)
	case typeExecute:
		var m pgproto3.Execute
		if err := c.decode(&m); err != nil {
			return err
		}
		return c.session.Execute(ctx, m.Portal, int64(max(int32(m.MaxRows), 0)))
	case typeClose:
		return c.acknowledge(c.closeObject(), &pgproto3.CloseComplete{})
	case typeFlush:
		return c.flush()
	case typeSync:
		return c.session.Sync(ctx)
	case typeFunctionCall:
		return sqlerr.Unsupported("the fast-path function call")
	default:
		return c.fail(violation("invalid frontend message type %d", kind))
	}
}

func (c *Conn) acknowledge(err error, success pgproto3.BackendMessage) error {
	if err == nil {
		c.send(success)
	}
	return err
}

func (c *Conn) describe(ctx context.Context) error {
	var m pgproto3.Describe
	if err := c.decode(&m); err != nil {
		return err
	}
	var fields []pgproto3.FieldDescription
	var err error
	switch m.ObjectType {
	case objectStatement:
		var params []uint32
		if params, fields, err = c.session.DescribeStatement(ctx, m.Name); err == nil {
			c.send(&pgproto3.ParameterDescription{ParameterOIDs: params})
		}
	case objectPortal:
		fields, err = c.session.DescribePortal(m.Name)
	default:
		err = violation("invalid DESCRIBE message subtype %d", m.ObjectType)
	}
	if err == nil {
		c.Describe(fields)
	}
	return err
}

func (c *Conn) closeObject() error {
	var m pgproto3.Close
	if err := c.decode(&m); err != nil {
		return err
	}
	switch m.ObjectType {
	case objectStatement:
		c.session.CloseStatement(m.Name)
	case objectPortal:
		c.session.ClosePortal(m.Name)
	default:
		return violation("invalid CLOSE message subtype %d", m.ObjectType)
	}
	return nil
}
