package source

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/tidwall/gjson"
)

// jsonReader reads objects that stand one after another, or in arrays.
type jsonReader struct {
	jsonColumns
	file    *File
	decoder *json.Decoder
	lines   *lineCounter
	member  string
	inArray bool

	rows     int64
	position Position // of the latest record
	raw      json.RawMessage
	members  []member

	// For GeoJSON.
	crs        crs      // of the latest feature
	foreign    []string // the members that features have beyond the standard's
	notedRange bool
	geometries geometryType
}

func (f *File) readJSON() (Reader, error) {
	if f.json.frame != nil {
		return f.readFrame()
	}
	r := &jsonReader{file: f, lines: &lineCounter{Reader: f.jsonText()}, member: f.json.member}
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
	if err == nil {
		return nil
	}
	number, column := r.lines.locate(offset)
	return fmt.Errorf("line %d, column %d: %w", number, column, describeJSONError(err))
}

func describeJSONError(err error) error {
	switch _, invalid := errors.AsType[*json.SyntaxError](err); {
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return errors.New("the JSON ends too soon: is the file cut off?")
	case invalid:
		return fmt.Errorf("this is not JSON, which allows no comments and no comma after the last item: %w", err)
	}
	return err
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
	sharesLine := number == r.position.number
	if r.rows, r.position = r.rows+1, line(number); sharesLine {
		r.position.record = r.rows
	}
	err := r.setFields(gjson.ParseBytes(r.raw), start)
	return Record{r.position, r.fields}, r.locateError(err, start)
}

// setFields takes apart the record that starts at an offset of the text.
func (r *jsonReader) setFields(record gjson.Result, start int64) (err error) {
	switch r.members = appendMembers(r.members[:0], record); {
	case !record.IsObject():
		err = fmt.Errorf("found %.40s where a record should start: each must be a JSON object", r.raw)
	case isFeature(r.members):
		r.members, err = r.flattenFeature(r.members)
	case isBareGeometry(r.members):
		r.members, err = r.flattenFeature([]member{{key: "geometry", value: record}})
	}
	if err != nil {
		return err
	}
	r.clear()
	for _, m := range r.members {
		field, err := r.set(m)
		if err == nil && m.ofFeature && m.key == geometryKey {
			err = r.setGeometry(field)
		}
		if err != nil {
			return err
		}
		field.linesDown = r.lines.linesUntil(start + int64(m.value.Index))
	}
	return nil
}
