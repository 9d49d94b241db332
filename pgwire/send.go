package pgwire

import (
	"encoding/binary"
	"math"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
)

const (
	typeDataRow = 'D'
	nullLength  = math.MaxUint32

	// maxRowSize is the longest message that clients accept.
	maxRowSize = 1<<30 - 1
	// maxReportField cuts a message that quotes a huge value.
	maxReportField = 64 << 10
)

// send buffers a message. A failure shows at the next flush.
func (c *Conn) send(m pgproto3.BackendMessage) {
	if c.encoding.charset != nil {
		m = c.encoding.encodeMessage(m)
	}
	out, err := m.Encode(c.out)
	if err != nil {
		c.broken = sqlerr.From(err)
		return
	}
	c.out = out
}

// Describe announces the rows of a simple query.
func (c *Conn) Describe(fields []pgproto3.FieldDescription) {
	if fields == nil {
		c.send(&pgproto3.NoData{})
	} else {
		c.send(&pgproto3.RowDescription{Fields: fields})
	}
}

// Row sends a row of so many columns. For each, appendValue appends the value to
// dst, or returns nil for NULL.
func (c *Conn) Row(columns int, appendValue func(dst []byte, column int) []byte) error {
	out := binary.BigEndian.AppendUint16(c.startMessage(typeDataRow), uint16(columns))
	for i := range columns {
		out = binary.BigEndian.AppendUint32(out, nullLength)
		if filled := appendValue(out, i); filled != nil {
			if c.encoding.charset != nil {
				var err error
				if filled, err = c.encoding.encode(filled, len(out)); err != nil {
					return err
				}
			}
			binary.BigEndian.PutUint32(filled[len(out)-lengthSize:], uint32(len(filled)-len(out)))
			out = filled
		}
	}
	return c.finishMessage(out)
}

// startMessage returns the buffer with a new header. The message does not count
// until finishMessage, so a panic in between leaves no part of it behind.
func (c *Conn) startMessage(kind byte) []byte { return append(c.out, kind, 0, 0, 0, 0) }

func (c *Conn) finishMessage(out []byte) error {
	message := out[len(c.out)+1:]
	if len(message) > maxRowSize {
		return sqlerr.New(sqlerr.ProgramLimitExceeded, "row of %d bytes is too large to send", len(message))
	}
	binary.BigEndian.PutUint32(message, uint32(len(message)))
	if c.out = out; len(out) < bufferSize {
		return nil
	}
	return c.flush()
}

// Complete ends a statement's result with its command tag.
func (c *Conn) Complete(tag string) { c.send(&pgproto3.CommandComplete{CommandTag: []byte(tag)}) }

// Suspend ends an Execute that has reached its row limit.
func (c *Conn) Suspend() { c.send(&pgproto3.PortalSuspended{}) }

// Empty is the result of a query that has no statement.
func (c *Conn) Empty() { c.send(&pgproto3.EmptyQueryResponse{}) }

// Notice sends a message that is no failure, of a severity such as WARNING.
func (c *Conn) Notice(severity string, notice error) {
	c.send((*pgproto3.NoticeResponse)(report(severity, sqlerr.From(notice))))
}

// ReportParameter tells the client the value of a setting. That of client_encoding takes effect here.
func (c *Conn) ReportParameter(name, value string) {
	if name == encodingParameter {
		c.encoding = encoding{value, charsets[value]}
	}
	c.send(&pgproto3.ParameterStatus{Name: name, Value: wellFormed(value)})
}

func report(severity string, e *sqlerr.Error) *pgproto3.ErrorResponse {
	return &pgproto3.ErrorResponse{
		Severity: severity, SeverityUnlocalized: severity,
		Code: string(e.Code), Position: int32(e.Position),
		Message: wellFormed(e.Message), Detail: wellFormed(e.Detail), Hint: wellFormed(e.Hint), Where: wellFormed(e.Where),
		SchemaName: wellFormed(e.Schema), TableName: wellFormed(e.Table),
		ColumnName: wellFormed(e.Column), ConstraintName: wellFormed(e.Constraint),
	}
}

// wellFormed makes any text fit to be a string of the protocol, which is UTF-8
// and ends at a zero byte.
func wellFormed(text string) string {
	if len(text) > maxReportField {
		text = text[:maxReportField] + "..."
	}
	return strings.ToValidUTF8(strings.ReplaceAll(text, "\x00", `\0`), "\uFFFD")
}
