package pgwire

import (
	"bytes"
	"encoding/binary"
	"io"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
)

// The types of the messages that a client sends.
const (
	typeBind         = 'B'
	typeClose        = 'C'
	typeCopyData     = 'd'
	typeCopyDone     = 'c'
	typeCopyFail     = 'f'
	typeDescribe     = 'D'
	typeExecute      = 'E'
	typeFlush        = 'H'
	typeFunctionCall = 'F'
	typeParse        = 'P'
	typePassword     = 'p'
	typeQuery        = 'Q'
	typeSync         = 'S'
	typeTerminate    = 'X'
)

// A message is its type, a length that counts itself, and the body.
const (
	lengthSize = 4
	headerSize = 1 + lengthSize
)

func violation(format string, args ...any) error {
	return sqlerr.New(sqlerr.ProtocolViolation, format, args...)
}

// fail ends the connection, even if the Session ignores the error.
func (c *Conn) fail(err error) error {
	c.broken = err
	return err
}

// nextMessage skips what is left of one message and returns the type of the next.
func (c *Conn) nextMessage() (byte, error) {
	if err := c.skipBody(); err != nil {
		return 0, err
	}
	header, err := c.in.Peek(headerSize)
	if err != nil {
		return 0, err
	}
	kind, length := header[0], int32(binary.BigEndian.Uint32(header[1:]))
	if length < lengthSize {
		return 0, c.fail(violation("invalid message length"))
	}
	c.unread = int(length) - lengthSize
	_, err = c.in.Discard(headerSize)
	return kind, err
}

func (c *Conn) skipBody() error {
	n, err := c.in.Discard(c.unread)
	c.unread -= n
	return err
}

// body returns the current message, which is valid until the next read.
func (c *Conn) body(limit int) ([]byte, error) {
	if c.unread > limit {
		return nil, c.fail(sqlerr.New(sqlerr.ProgramLimitExceeded, "message of %d bytes exceeds the limit of %d", c.unread, limit))
	}
	if c.unread <= bufferSize {
		body, err := c.in.Peek(c.unread)
		if err != nil {
			return nil, err
		}
		return body, c.skipBody()
	}
	var body bytes.Buffer // grows with what arrives, not with what is announced
	n, err := io.CopyN(&body, c.in, int64(c.unread))
	c.unread -= int(n)
	return body.Bytes(), err
}

// decode reads the current message into m.
func (c *Conn) decode(m pgproto3.FrontendMessage) error {
	limit := c.server.config.MaxMessageSize
	if c.session == nil {
		limit = maxStartupSize
	}
	body, err := c.body(limit)
	if err == nil && m.Decode(body) != nil {
		return violation("invalid message format")
	}
	if err == nil && c.encoding.charset != nil {
		return c.decodeMessage(m)
	}
	return err
}

// SyncFollows reports whether the Execute being handled is the last message of
// its batch. It may wait for the next one: a client cannot expect an answer
// before it has sent a Flush or a Sync.
func (c *Conn) SyncFollows() bool {
	next, err := c.in.Peek(headerSize)
	if err != nil {
		return false
	}
	if next[0] == typeFlush && c.in.Buffered() > headerSize {
		next, _ = c.in.Peek(headerSize + 1)
		return next[headerSize] == typeSync
	}
	return next[0] == typeSync
}
