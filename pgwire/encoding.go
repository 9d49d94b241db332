package pgwire

import (
	"cmp"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgproto3"
	"golang.org/x/text/encoding/charmap"

	"pgmosaic/internal/sqlerr"
)

// charsets are the client encodings that differ from the UTF-8 in which a Session works, by
// PostgreSQL's names. postgres_fdw asks for that of its own database.
var charsets = map[string]*charmap.Charmap{"LATIN1": charmap.ISO8859_1, "WIN1252": charmap.Windows1252}

// encodingParameter is the setting whose report changes a connection's encoding.
const encodingParameter = "client_encoding"

// encoding is a client's. The zero value converts nothing.
type encoding struct {
	name    string
	charset *charmap.Charmap
}

// RequireUnconverted refuses what cannot be converted to the client's encoding, such as a binary
// format, in which only the type knows where the text is.
func (c *Conn) RequireUnconverted(what string) error {
	if c.encoding.charset == nil {
		return nil
	}
	return sqlerr.Unsupported("%s with client_encoding %s", what, c.encoding.name)
}

func (e encoding) decode(text []byte) ([]byte, error) {
	if text == nil {
		return nil, nil
	}
	decoded := make([]byte, 0, len(text))
	for _, b := range text {
		r := e.charset.DecodeByte(b)
		if r == utf8.RuneError {
			return nil, sqlerr.New(sqlerr.UntranslatableCharacter, `character with byte sequence 0x%02x in encoding "%s" has no equivalent in encoding "UTF8"`, b, e.name)
		}
		decoded = utf8.AppendRune(decoded, r)
	}
	return decoded, nil
}

// encode converts what follows start in place. It writes a question mark for a character that the
// client lacks, and also reports the first.
func (e encoding) encode(text []byte, start int) (encoded []byte, err error) {
	encoded = text[:start]
	for _, r := range string(text[start:]) {
		b, ok := e.charset.EncodeRune(r)
		if !ok {
			b, err = '?', cmp.Or(err, error(sqlerr.New(sqlerr.UntranslatableCharacter,
				`character with byte sequence % #02x in encoding "UTF8" has no equivalent in encoding "%s"`, []byte(string(r)), e.name)))
		}
		encoded = append(encoded, b)
	}
	return encoded, err
}

// decodeMessage converts the texts of a client's message to UTF-8.
func (c *Conn) decodeMessage(message pgproto3.FrontendMessage) (err error) {
	var texts []*string
	switch m := message.(type) {
	case *pgproto3.Query:
		texts = []*string{&m.String}
	case *pgproto3.Parse:
		texts = []*string{&m.Query}
	case *pgproto3.Bind:
		if len(m.Parameters) > 0 && slices.Contains(m.ParameterFormatCodes, pgproto3.BinaryFormat) {
			return c.RequireUnconverted("a binary parameter")
		}
		for i := 0; i < len(m.Parameters) && err == nil; i++ {
			m.Parameters[i], err = c.encoding.decode(m.Parameters[i])
		}
	}
	for _, text := range texts {
		var decoded []byte
		decoded, err = c.encoding.decode([]byte(*text))
		*text = string(decoded)
	}
	return err
}

// encodeMessage converts the names and reports in a message to the client.
func (e encoding) encodeMessage(message pgproto3.BackendMessage) pgproto3.BackendMessage {
	lossily := func(texts ...*string) {
		for _, text := range texts {
			encoded, _ := e.encode([]byte(*text), 0)
			*text = string(encoded)
		}
	}
	switch m := message.(type) {
	case *pgproto3.ErrorResponse:
		lossily(&m.Message, &m.Detail, &m.Hint, &m.Where, &m.SchemaName, &m.TableName, &m.ColumnName, &m.ConstraintName)
	case *pgproto3.NoticeResponse:
		e.encodeMessage((*pgproto3.ErrorResponse)(m))
	case *pgproto3.ParameterStatus:
		lossily(&m.Value)
	case *pgproto3.RowDescription:
		fields := slices.Clone(m.Fields)
		for i := range fields {
			fields[i].Name, _ = e.encode(slices.Clone(fields[i].Name), 0)
		}
		return &pgproto3.RowDescription{Fields: fields}
	}
	return message
}

// decodingReader converts the data of a COPY to UTF-8.
type decodingReader struct {
	from     io.Reader
	encoding encoding
	decoded  []byte
}

func (r *decodingReader) Read(p []byte) (int, error) {
	if len(r.decoded) == 0 {
		n, err := r.from.Read(p)
		if n == 0 {
			return 0, err
		}
		if r.decoded, err = r.encoding.decode(p[:n]); err != nil {
			return 0, err
		}
	}
	n := copy(p, r.decoded)
	r.decoded = r.decoded[n:]
	return n, nil
}
