package source

import (
	"bytes"
	"encoding/json"
	"fmt"
)

func (f *File) startsLikeJSON() bool {
	head, _ := f.text().Peek(bufferSize)
	head = bytes.TrimSpace(head)
	return bytes.HasPrefix(head, []byte("[")) || bytes.HasPrefix(head, []byte("{"))
}

// findRecords tells a file that is one object around an array of records, such
// as GeoJSON's FeatureCollection, from a file whose first record that object is.
func (f *File) findRecords() error {
	d := json.NewDecoder(&pythonJSON{text: f.text()})
	d.UseNumber()
	if token, _ := d.Token(); token != json.Delim('{') || f.options.Format == JSONLines {
		return nil
	}
	var candidates []string
	for d.More() {
		key, _ := d.Token()
		name, _ := key.(string)
		opening, err := d.Token()
		if opening == json.Delim('[') && name == "features" && (nextByte(d) == '{' || !d.More()) {
			f.member = name
			return nil
		}
		if opening == json.Delim('[') && nextByte(d) == '{' {
			candidates = append(candidates, name)
		}
		if err != nil || skipValue(d, opening) != nil {
			break // reading the records will say what is wrong
		}
	}
	if _, _ = d.Token(); d.More() || len(candidates) == 0 {
		return nil
	}
	if len(candidates) > 1 {
		return fmt.Errorf("the members %q all hold records: extract one, or give --format jsonl to load the object as one row", candidates)
	}
	f.member = candidates[0]
	f.note("the rows are those of the member %q; --format jsonl loads the object as one row", f.member)
	return nil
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
func skipValue(d *json.Decoder, opening json.Token) error {
	if _, nested := opening.(json.Delim); !nested {
		return nil
	}
	var element json.RawMessage
	for d.More() {
		if opening == json.Delim('{') {
			if _, err := d.Token(); err != nil {
				return err
			}
		}
		if err := d.Decode(&element); err != nil {
			return err
		}
	}
	_, err := d.Token()
	return err
}
