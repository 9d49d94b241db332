package source

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/tidwall/gjson"

	"pgmosaic/internal/cli/load/spelling"
)

// jsonReader reads objects that stand one after another, or in arrays.
type jsonReader struct {
	columns
	decoder *json.Decoder
	lines   *lineCounter
	member  string
	inArray bool

	byKey, byName map[string]int
	raw           json.RawMessage
	members       []member
	fields        []Field
	present       []bool
}

// member is a key and its value, in the order of the file.
type member struct {
	key   string
	value gjson.Result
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
	return r, r.locateError(err, r.decoder.InputOffset())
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
		if r.decoder.More() && (r.inArray || nextByte(r.decoder) != '[') {
			return r.readRecord()
		}
		token, err := r.decoder.Token()
		if errors.Is(err, io.EOF) && !r.inArray {
			return Record{}, io.EOF
		}
		if r.inArray = token == json.Delim('['); err == nil && !r.inArray && r.member != "" {
			err = r.skipMembers()
		}
		if err != nil {
			return Record{}, r.locateError(err, r.decoder.InputOffset())
		}
	}
}

func (r *jsonReader) locateError(err error, offset int64) error {
	switch _, invalid := errors.AsType[*json.SyntaxError](err); {
	case err == nil:
		return nil
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("the JSON ends too soon: is the file cut off?")
	case invalid:
		err = fmt.Errorf("this is not JSON, which allows no comments and no comma after the last item: %w", err)
	}
	number, column := r.lines.locate(offset)
	return fmt.Errorf("line %d, column %d: %w", number, column, err)
}

// syntaxErrorOffset finds the offset of a syntax error. The decoder stays at the start of the
// value, and the offset in its error leaves out the bytes that Token has read.
func (r *jsonReader) syntaxErrorOffset() int64 {
	offset := r.decoder.InputOffset()
	if syntaxErr, ok := errors.AsType[*json.SyntaxError](json.NewDecoder(r.decoder.Buffered()).Decode(&r.raw)); ok {
		offset += syntaxErr.Offset - 1
	}
	return offset
}

// readRecord has encoding/json check a record, and gjson take it apart, which is
// several times as fast as reading it by tokens.
func (r *jsonReader) readRecord() (Record, error) {
	if err := r.decoder.Decode(&r.raw); err != nil {
		return Record{}, r.locateError(err, r.syntaxErrorOffset())
	}
	start := r.decoder.InputOffset() - int64(len(r.raw))
	number, _ := r.lines.locate(start)
	var err error
	record := gjson.ParseBytes(r.raw)
	switch r.members = appendMembers(r.members[:0], record); {
	case !record.IsObject():
		err = fmt.Errorf("found %.40s where a record should start: each must be a JSON object", r.raw)
	case isFeature(r.members):
		r.members, err = flattenFeature(r.members)
	}
	clear(r.fields)
	clear(r.present)
	for i := 0; i < len(r.members) && err == nil; i++ {
		err = r.set(r.members[i])
	}
	return Record{line(number), r.fields}, r.locateError(err, start)
}

func appendMembers(members []member, object gjson.Result) []member {
	object.ForEach(func(key, value gjson.Result) bool {
		members = append(members, member{key.Str, value})
		return true
	})
	return members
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

	switch m.value.Type {
	case gjson.Null:
	case gjson.String:
		r.fields[i] = Field{Kind: String, Text: m.value.Str}
	case gjson.JSON:
		r.fields[i] = Field{Kind: JSON, Text: m.value.Raw}
	case gjson.True, gjson.False:
		r.fields[i] = Field{Kind: Literal, Text: m.value.Raw}
	case gjson.Number:
		r.fields[i] = Field{Kind: Number, Text: m.value.Raw}
	}
	return nil
}
