package source

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"pgmosaic/internal/load/spelling"
)

// jsonReader reads objects that stand one after another, or in arrays.
type jsonReader struct {
	columns
	decoder *json.Decoder
	lines   *lineCounter
	member  string
	inArray bool

	byKey, byName map[string]int
	fields        []Field
	present       []bool
}

// member is a key and its value, in the order of the file.
type member struct {
	key   string
	value json.RawMessage
}

func (f *File) readJSON() (Reader, error) {
	r := &jsonReader{lines: &lineCounter{Reader: &pythonJSON{text: f.text()}}, member: f.member, byKey: map[string]int{}, byName: map[string]int{}}
	r.decoder = json.NewDecoder(r.lines)
	r.decoder.UseNumber()
	if r.member == "" {
		return r, nil
	}
	_, err := r.decoder.Token()
	if err == nil {
		err = r.skipMembers()
	}
	return r, r.explain(err)
}

// skipMembers passes the wrapping object's members, up to the records or its end.
func (r *jsonReader) skipMembers() error {
	for r.decoder.More() {
		key, err := r.decoder.Token()
		if err != nil {
			return err
		}
		opening, err := r.decoder.Token()
		if r.inArray = key == r.member && opening == json.Delim('['); r.inArray || err != nil {
			return err
		}
		if err := skipValue(r.decoder, opening); err != nil {
			return err
		}
	}
	if _, err := r.decoder.Token(); err != nil || !r.decoder.More() {
		return err
	}
	return errors.New("more follows the object that holds the records: load one at a time, or give --format jsonl")
}

func (r *jsonReader) Next() (Record, error) {
	for {
		token, err := r.decoder.Token()
		switch {
		case errors.Is(err, io.EOF) && !r.inArray:
			return Record{}, io.EOF
		case err != nil:
		case token == json.Delim('{'):
			return r.readRecord()
		case token == json.Delim('[') && !r.inArray:
			r.inArray = true
		case token == json.Delim(']'):
			if r.inArray = false; r.member != "" {
				err = r.skipMembers()
			}
		default:
			err = fmt.Errorf("found %v where a record should start: each must be a JSON object", token)
		}
		if err != nil {
			return Record{}, r.explain(err)
		}
	}
}

func (r *jsonReader) explain(err error) error {
	if err == nil {
		return nil
	}
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the JSON ends too soon: is the file cut off?")
	}
	number, column := r.lines.locate(r.decoder.InputOffset())
	return fmt.Errorf("line %d, column %d: %w", number, column, err)
}

func (r *jsonReader) readRecord() (Record, error) {
	number, _ := r.lines.locate(r.decoder.InputOffset() - 1)
	members, err := readMembers(r.decoder)
	if err == nil && isFeature(members) {
		members, err = flattenFeature(members)
	}
	clear(r.fields)
	clear(r.present)
	for i := 0; i < len(members) && err == nil; i++ {
		err = r.set(members[i])
	}
	return Record{line(number), r.fields}, r.explain(err)
}

// readMembers reads the rest of the object that was just opened.
func readMembers(d *json.Decoder) (members []member, err error) {
	for d.More() {
		token, err := d.Token()
		if err != nil {
			return nil, err
		}
		var m member
		m.key, _ = token.(string)
		if err := d.Decode(&m.value); err != nil {
			return nil, fmt.Errorf("the value of %q: %w", m.key, err)
		}
		members = append(members, m)
	}
	_, err = d.Token()
	return members, err
}

func (r *jsonReader) set(m member) error {
	i, known := r.byKey[m.key]
	if !known {
		if len(r.byKey) == maxColumns {
			return fmt.Errorf("the records have more than %d different keys", maxColumns)
		}
		name := spelling.Name(m.key)
		if i, known = r.byName[name]; !known {
			i = len(r.list)
			r.add(m.key, Column{})
			r.fields, r.present = append(r.fields, Field{}), append(r.present, false)
		}
		r.byKey[m.key], r.byName[name] = i, i
	}
	if r.present[i] {
		return fmt.Errorf("the record has two keys for column %s: rename one", r.list[i].Name)
	}
	r.present[i] = true

	field := &r.fields[i]
	switch m.value[0] {
	case 'n':
	case '"':
		field.Kind = String
		return json.Unmarshal(m.value, &field.Text)
	case '{', '[':
		*field = Field{Kind: JSON, Text: string(m.value)}
	case 't', 'f':
		*field = Field{Kind: Literal, Text: string(m.value)}
	default:
		*field = Field{Kind: Number, Text: string(m.value)}
	}
	return nil
}

// lineCounter turns offsets, which must not fall, into lines and columns.
type lineCounter struct {
	io.Reader
	offset           int64
	ahead            []int64 // of the line ends that locate has not passed
	passed, lineFrom int64
}

func (c *lineCounter) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	for i, b := range p[:n] {
		if b == '\n' {
			c.ahead = append(c.ahead, c.offset+int64(i))
		}
	}
	c.offset += int64(n)
	return n, err
}

func (c *lineCounter) locate(offset int64) (line, column int64) {
	for len(c.ahead) > 0 && c.ahead[0] < offset {
		c.passed, c.lineFrom, c.ahead = c.passed+1, c.ahead[0]+1, c.ahead[1:]
	}
	return c.passed + 1, offset - c.lineFrom + 1
}
