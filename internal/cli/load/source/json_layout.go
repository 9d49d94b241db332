package source

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/tidwall/gjson"
)

// jsonLayout is where a JSON file has its rows. The zero one has them as objects
// that stand one after another or in arrays.
type jsonLayout struct {
	member string // of the object that wraps the records, if one does
	crs    crs    // of a FeatureCollection
	frame  *frameLayout
}

// rootMember summarises a member of the file's first object.
type rootMember struct {
	key        string
	start, end int64      // of an object or array, in the text that jsonFilter gives
	kind       json.Delim // of an object or array; else zero
	text       string     // of a string

	length   int64    // elements or members
	first    byte     // the first byte of the first element
	keys     []string // the first few
	numbered bool     // the keys, or else the elements, are 0, 1, 2 and so on
}

func (f *File) startsLikeJSON() bool {
	head := f.jsonHead()
	return bytes.HasPrefix(head, []byte("[")) || bytes.HasPrefix(head, []byte("{"))
}

// jsonHead returns the start of the text without its white space.
func (f *File) jsonHead() []byte {
	const size = 4096
	head, _ := f.text().Peek(size)
	return bytes.Join(bytes.FieldsFunc(head, func(r rune) bool { return r <= ' ' }), nil)
}

// findRecords tells a file that is one object around its rows, such as GeoJSON's
// FeatureCollection or a pandas frame, from a file whose first record that object is.
func (f *File) findRecords() error {
	if f.options.Format == JSONLines {
		return nil
	}
	if head := f.jsonHead(); bytes.HasPrefix(head, []byte("[[")) {
		return f.useValues()
	}
	d := json.NewDecoder(f.jsonText())
	d.UseNumber()
	if token, _ := d.Token(); token != json.Delim('{') {
		return nil
	}
	var root rootObject
	whole := root.scan(d) == nil // else reading the records will locate the error
	switch features, geometry := root.find("features"), root.find("geometry"); {
	case root.find("type").text == "Feature" && geometry.key != "", slices.Contains(geometry.keys, "coordinates") && root.find("properties").kind == '{':
		return nil
	case features.kind == '[' && (features.first == '{' || features.length == 0):
		f.json.member, f.json.crs = features.key, parseCRS(f.smallValue(root.find("crs")))
		return nil
	case whole && d.More():
		return nil
	case whole:
		if err := f.findFrame(&root); err != nil || f.json.frame != nil {
			return err
		}
	}

	var candidates []string
	for _, m := range root.members {
		if m.kind == '[' && m.first == '{' {
			candidates = append(candidates, m.key)
		}
	}
	if len(candidates) > 1 {
		return fmt.Errorf("the members %q all hold records: extract one, or give --format jsonl to load the object as one row", candidates)
	}
	if len(candidates) == 1 {
		f.json.member = candidates[0]
		f.note("the rows are those of the member %q; --format jsonl loads the object as one row", f.json.member)
	}
	return nil
}

// smallValue reads a member again. A scalar other than a string reads as an empty one.
func (f *File) smallValue(m rootMember) gjson.Result {
	switch {
	case m.key == "":
		return gjson.Result{}
	case m.kind == 0:
		return gjson.Result{Type: gjson.String, Str: m.text}
	}
	text := f.jsonText()
	_, _ = io.CopyN(io.Discard, text, m.start) // it has been read before
	raw, _ := io.ReadAll(io.LimitReader(text, min(m.end-m.start, maxRowSize)))
	return gjson.ParseBytes(raw)
}

// rootObject summarises the file's first object.
type rootObject struct {
	members  []rootMember // up to maxColumns
	numbered bool         // the keys are 0, 1, 2 and so on
}

func (o *rootObject) find(key string) rootMember {
	if i := slices.IndexFunc(o.members, func(m rootMember) bool { return m.key == key }); i >= 0 {
		return o.members[i]
	}
	return rootMember{}
}

// scan reads the object that d has opened.
func (o *rootObject) scan(d *json.Decoder) error {
	o.numbered = true
	for n := 0; d.More(); n++ {
		key, err := d.Token()
		if err != nil {
			return err
		}
		var m rootMember
		m.key, _ = key.(string)
		o.numbered = o.numbered && m.key == strconv.Itoa(n)
		err = m.scan(d)
		if n < maxColumns {
			o.members = append(o.members, m)
		}
		if err != nil {
			return err
		}
	}
	_, err := d.Token()
	return err
}

// scan reads the member's value, an element at a time.
func (m *rootMember) scan(d *json.Decoder) error {
	const keptKeys = 8
	opening, err := d.Token()
	m.text, _ = opening.(string)
	if m.kind, _ = opening.(json.Delim); m.kind == 0 || err != nil {
		return err
	}
	m.start, m.first, m.numbered = d.InputOffset()-1, nextByte(d), true
	for c := (cursor{decoder: d, keyed: m.kind == '{'}); ; m.length++ {
		ok, err := c.next()
		if m.end = d.InputOffset(); !ok {
			return err
		}
		label := c.key
		if !c.keyed && m.numbered {
			label = string(c.raw)
		} else if c.keyed && len(m.keys) < keptKeys {
			m.keys = append(m.keys, c.key)
		}
		m.numbered = m.numbered && label == strconv.FormatInt(m.length, 10)
	}
}

// cursor steps through the object or array that its decoder has opened.
type cursor struct {
	decoder *json.Decoder
	keyed   bool
	key     string
	raw     json.RawMessage
}

// next is false after the last element, and on an error.
func (c *cursor) next() (bool, error) {
	if !c.decoder.More() {
		_, err := c.decoder.Token()
		return false, err
	}
	if c.keyed {
		key, err := c.decoder.Token()
		if err != nil {
			return false, err
		}
		c.key, _ = key.(string)
	}
	err := c.decoder.Decode(&c.raw)
	return err == nil, err
}

// nextByte looks at the start of a first element or of a top-level value. It is
// zero if there is none.
func nextByte(d *json.Decoder) byte {
	var first [1]byte
	if d.More() { // which skips the space before it
		_, _ = d.Buffered().Read(first[:])
	}
	return first[0]
}

// skipValue passes the rest of the value that began with opening, an element at a time.
func skipValue(d *json.Decoder, opening json.Token) (err error) {
	_, more := opening.(json.Delim)
	for c := (cursor{decoder: d, keyed: opening == json.Delim('{')}); more; {
		more, err = c.next()
	}
	return err
}
