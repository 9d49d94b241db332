package copyio

import (
	"fmt"
	"io"
	"unicode/utf8"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// maxShown is how many bytes of a line or a value an error's context quotes.
const maxShown = 100

// Reader decodes the rows of a COPY FROM.
type Reader struct {
	*Layout
	in    input
	table string
	env   *types.Env

	started, finished bool
	lineNumber        int64
	line              []byte // nil until the whole of it is read and valid
	ending            string // of every line; empty until one has ended
	fields            []field
	unescaped         []byte // spare capacity for fields that have escapes or quotes
}

// NewReader reads source for a table. It refuses a row of more than maxRow bytes.
func NewReader(source io.Reader, l *Layout, table string, env *types.Env, maxRow int) *Reader {
	return &Reader{Layout: l, in: input{source: source, maxRow: maxRow}, table: table, env: env}
}

// Next fills dst, one value a column, and reports false at the end of the data.
// Its errors name the line and the column.
func (r *Reader) Next(dst []types.Value) (ok bool, err error) {
	if r.finished {
		return false, nil
	}
	if r.Binary() {
		ok, err = r.nextBinary(dst)
	} else {
		ok, err = r.nextText(dst)
	}
	if err != nil {
		return false, r.Locate(err)
	}
	r.finished = !ok
	return ok, nil
}

// Locate adds the current line to the context of an error that its row caused.
func (r *Reader) Locate(err error) error {
	e := sqlerr.From(err)
	switch {
	case e.Where != "" || e.Code == sqlerr.InternalError || r.lineNumber == 0:
		return err
	case r.finished:
		return e.WithWhere("COPY %s", r.table)
	case r.line == nil || e.Code == sqlerr.UniqueViolation:
		return e.WithWhere("COPY %s, line %d", r.table, r.lineNumber)
	default:
		return e.WithWhere(`COPY %s, line %d: "%s"`, r.table, r.lineNumber, shown(r.line))
	}
}

// inColumn locates an error in a column, and quotes its text unless that is nil.
func (r *Reader) inColumn(err error, c *column, text []byte) error {
	where := fmt.Sprintf("COPY %s, line %d, column %s", r.table, r.lineNumber, c.Name)
	if text != nil {
		where += `: "` + shown(text) + `"`
	}
	return sqlerr.From(err).WithWhere("%s", where)
}

func shown(text []byte) string {
	if len(text) <= maxShown {
		return string(text)
	}
	n := maxShown
	for !utf8.RuneStart(text[n]) {
		n--
	}
	return string(text[:n]) + "..."
}

func badFormat(format string, args ...any) *sqlerr.Error {
	return sqlerr.New(sqlerr.BadCopyFileFormat, format, args...)
}

func (r *Reader) nextText(dst []types.Value) (bool, error) {
	if !r.started && r.header != noHeader {
		if ok, err := r.readHeader(); !ok {
			return false, err
		}
	}
	r.started = true
	plain, ok, err := r.readLine()
	if !ok {
		return false, err
	}
	if err := r.split(plain); err != nil {
		return false, err
	}
	if len(r.fields) > len(r.columns) && (len(r.columns) > 0 || len(r.line) > 0) {
		return false, badFormat("extra data after last expected column")
	}
	for i := range r.columns {
		c := &r.columns[i]
		if i == len(r.fields) {
			return false, badFormat(`missing data for column "%s"`, c.Name)
		}
		f := &r.fields[i]
		if f.null && !c.forceNotNull || c.forceNull && !f.null && string(f.text) == r.null {
			dst[i] = types.Null
		} else if dst[i], err = r.parse(c, types.NewBytes(f.text).Text()); err != nil {
			return false, r.inColumn(err, c, f.text)
		}
	}
	return true, nil
}

func (r *Reader) parse(c *column, text string) (v types.Value, err error) {
	switch {
	case c.Mod < 0:
		return c.Type.Parse(text, r.env)
	case c.Type == types.Interval: // its modifier says what a bare number means
		v, err = types.ParseInterval(text, c.Mod)
	default:
		v, err = c.Type.Parse(text, r.env)
	}
	if err != nil {
		return v, err
	}
	return c.Type.ApplyMod(v, c.Mod, false)
}

func (r *Reader) readHeader() (bool, error) {
	plain, ok, err := r.readLine()
	if err != nil || r.header != matchedHeader {
		return ok, err
	}
	if !ok {
		r.line = []byte{}
	}
	if err := r.split(plain); err != nil {
		return false, err
	}
	if len(r.fields) != len(r.columns) {
		return false, badFormat("wrong number of fields in header line: got %d, expected %d", len(r.fields), len(r.columns))
	}
	for i, f := range r.fields {
		if name := r.columns[i].Name; f.null || string(f.text) != name {
			return false, badFormat(`column name mismatch in header line field %d: got "%s", expected "%s"`, i+1, f.text, name)
		}
	}
	return ok, nil
}
