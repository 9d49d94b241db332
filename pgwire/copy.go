package pgwire

import (
	"io"
	"slices"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
)

func copyFormats(binary bool, columns int) (overall byte, each []uint16) {
	if binary {
		overall = 1
	}
	return overall, slices.Repeat([]uint16{uint16(overall)}, columns)
}

// CopyIn asks the client for the data of a COPY, and returns the stream of it.
// The statement must read the stream to its end, unless it fails.
func (c *Conn) CopyIn(binary bool, columns int) (io.Reader, error) {
	overall, each := copyFormats(binary, columns)
	c.send(&pgproto3.CopyInResponse{OverallFormat: overall, ColumnFormatCodes: each})
	if c.encoding.charset != nil {
		return &decodingReader{from: &copyReader{conn: c}, encoding: c.encoding}, c.flush()
	}
	return &copyReader{conn: c}, c.flush()
}

// copyReader joins the bodies of CopyData messages, never holding one whole.
type copyReader struct {
	conn *Conn
	end  error
}

func (r *copyReader) Read(p []byte) (int, error) {
	c := r.conn
	for r.end == nil && c.unread == 0 {
		r.end = c.nextCopyMessage()
	}
	if r.end != nil {
		return 0, r.end
	}
	n, err := c.in.Read(p[:min(len(p), c.unread)])
	c.unread -= n
	return n, err
}

func (c *Conn) nextCopyMessage() error {
	kind, err := c.nextMessage()
	if err != nil {
		return err
	}
	switch kind {
	case typeCopyData:
		return nil
	case typeCopyDone:
		return io.EOF
	case typeFlush, typeSync: // from a client that did not know that its statement was a COPY
		return c.skipBody()
	case typeCopyFail:
		var m pgproto3.CopyFail
		if err := c.decode(&m); err != nil {
			return err
		}
		return sqlerr.New(sqlerr.QueryCanceled, "COPY from stdin failed: %s", m.Message)
	default:
		return c.fail(violation("unexpected message type 0x%02X during COPY from stdin", kind))
	}
}

// CopyOut begins the data of a COPY to the client.
func (c *Conn) CopyOut(binary bool, columns int) {
	overall, each := copyFormats(binary, columns)
	c.send(&pgproto3.CopyOutResponse{OverallFormat: overall, ColumnFormatCodes: each})
}

// CopyData sends what appendData appends to dst. Clients expect one row of it.
func (c *Conn) CopyData(appendData func(dst []byte) []byte) (err error) {
	out := appendData(c.startMessage(typeCopyData))
	if c.encoding.charset != nil {
		if out, err = c.encoding.encode(out, len(c.out)+headerSize); err != nil {
			return err
		}
	}
	return c.finishMessage(out)
}

// CopyDone ends the data that CopyOut began.
func (c *Conn) CopyDone() { c.send(&pgproto3.CopyDone{}) }
