package source

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
	"golang.org/x/text/encoding/unicode"
)

// Orient is the arrangement of a table in JSON, by the names of pandas' to_json.
type Orient string

const (
	AnyOrient Orient = "auto"
	ByColumns Orient = "columns" // {"x": {"0": 1, "1": 2}} or {"x": [1, 2]}
	ByIndex   Orient = "index"   // {"0": {"x": 1}, "1": {"x": 2}}, or a series: {"0": 1, "1": 2}
	bySplit   Orient = "split"   // {"columns": ["x"], "index": [0, 1], "data": [[1], [2]]}
	byValues  Orient = "values"  // [[1], [2]]
)

// frameLayout is a table in JSON whose rows are not a series of objects.
type frameLayout struct {
	orient   Orient
	parts    []rootMember // read side by side: the columns; or the rows, then any index
	headings []string
	series   bool // a row is one value, with no array around it
	labelled bool // the rows have labels other than 0, 1, 2, which become the column index
}

// findFrame sets f.json.frame if the file's only object is a table.
func (f *File) findFrame(root *rootObject) error {
	orient := f.options.Orient
	if orient == AnyOrient {
		var err error
		if orient, err = root.guessOrient(); err != nil || orient == AnyOrient {
			return err
		}
		f.note("read the object as a table in pandas' orient %q; --format jsonl loads it as one row", orient)
	}
	frame := &frameLayout{orient: orient}
	switch orient {
	case ByIndex:
		frame.parts, frame.labelled = []rootMember{{}}, !root.numbered
	case bySplit:
		for _, heading := range f.smallValue(root.find("columns")).Array() {
			frame.headings = append(frame.headings, heading.String())
		}
		if frame.series = root.isSplitSeries(); frame.series {
			frame.headings = []string{cmp.Or(root.find("name").text, "value")}
		}
		frame.parts = []rootMember{root.find("data")}
		if index := root.find("index"); index.kind == '[' && !index.numbered {
			frame.parts, frame.labelled = append(frame.parts, index), true
		}
	default:
		if !root.all(func(m rootMember) bool { return m.kind != 0 && m.kind == root.members[0].kind }) || len(root.members) == maxColumns {
			return fmt.Errorf("--orient columns needs an object of fewer than %d members that are all objects or all arrays", maxColumns)
		}
		for _, m := range root.members {
			frame.headings = append(frame.headings, m.key)
		}
		frame.parts, frame.labelled = root.members, root.members[0].kind == '{' && !root.members[0].numbered
	}
	f.json.frame = frame
	return nil
}

func (o *rootObject) all(test func(rootMember) bool) bool {
	return len(o.members) > 0 && !slices.ContainsFunc(o.members, func(m rootMember) bool { return !test(m) })
}

// isLabel is true of a key that more likely labels a row than names a column: a number, a date or a tuple.
func isLabel(key string) bool {
	return isData(key) || strings.HasPrefix(key, "(") && strings.HasSuffix(key, ")") && strings.Contains(key, ", ")
}

// isSplitSeries recognises {"name": "x", "index": [0, 1], "data": [1, 2]}.
func (o *rootObject) isSplitSeries() bool {
	index, data := o.find("index"), o.find("data")
	return len(o.members) == 3 && o.find("name").key != "" && index.kind == '[' && data.kind == '[' && index.length == data.length && data.first != '{'
}

// guessOrient returns AnyOrient for an object that is no table.
func (o *rootObject) guessOrient() (Orient, error) {
	if len(o.members) == 0 {
		return AnyOrient, nil
	}
	first, several := o.members[0], len(o.members) > 1
	outerLabels := o.all(func(m rootMember) bool { return isLabel(m.key) })
	innerLabels := o.all(func(m rootMember) bool {
		return len(m.keys) > 0 && !slices.ContainsFunc(m.keys, func(key string) bool { return !isLabel(key) })
	})
	objects := o.all(func(m rootMember) bool { return m.kind == '{' })
	sharedKeys := several && slices.ContainsFunc(first.keys, func(key string) bool { return slices.Contains(o.members[1].keys, key) })
	switch columns, data := o.find("columns"), o.find("data"); {
	case columns.kind == '[' && columns.first != '{' && data.kind == '[' && (data.first == '[' || data.length == 0), o.isSplitSeries():
		return bySplit, nil
	case innerLabels && !outerLabels, several && objects && o.all(func(m rootMember) bool { return m.length == 0 }):
		return ByColumns, nil
	case outerLabels && !innerLabels && (objects || several && o.all(func(m rootMember) bool { return m.kind == 0 })):
		return ByIndex, nil
	case objects && (sharedKeys || outerLabels):
		return "", errors.New("the object's members could be the columns of a table, or its rows: give --orient columns or --orient index, or --format jsonl for one row")
	case several && first.length > 1 && o.all(func(m rootMember) bool { return m.kind == '[' && m.first != '{' && m.length == first.length }):
		return "", errors.New("the object's arrays could be the columns of a table, or the values of one row: give --orient columns, or --format jsonl for one row")
	}
	return AnyOrient, nil
}

// useValues reads an array of arrays, the first of which may be a header.
func (f *File) useValues() error {
	d := json.NewDecoder(f.jsonText())
	var raw json.RawMessage
	if _, err := d.Token(); err != nil || d.Decode(&raw) != nil {
		return nil //nolint:nilerr // reading the records will locate the error
	}
	first := gjson.ParseBytes(raw).Array()
	frame := &frameLayout{orient: byValues, parts: []rootMember{{}}, headings: make([]string, len(first))}
	switch header := f.options.Header; {
	case header == HasHeader:
		for i, heading := range first {
			frame.headings[i] = heading.String()
		}
	case header == NoHeader:
	case !slices.ContainsFunc(first, func(v gjson.Result) bool { return v.Type != gjson.String }):
		return errors.New("the first array could be the header or the first row, as it holds only strings: give --header yes or --header no")
	default:
		f.note("the rows are arrays without names, so the columns are c1, c2 and so on")
	}
	f.json.frame = frame
	return nil
}

// frameReader reads a frame's parts side by side, so that its memory does not grow with the rows.
type frameReader struct {
	jsonColumns
	*frameLayout
	cursors []cursor
	rows    int64
	members []member
}

func (f *File) readFrame() (Reader, error) {
	r := &frameReader{frameLayout: f.json.frame}
	if r.labelled {
		r.addColumn("index")
	}
	for _, heading := range r.headings {
		r.addColumn(heading)
	}
	for _, part := range r.parts {
		text := f.jsonText()
		if part.kind != 0 {
			if err := f.makeSeekableJSON(); err != nil {
				return nil, err
			}
			text = io.NewSectionReader(f.bytes(), part.start, part.end-part.start)
		}
		d := json.NewDecoder(text)
		opening, err := d.Token()
		if err != nil {
			return nil, err
		}
		r.cursors = append(r.cursors, cursor{decoder: d, keyed: opening == json.Delim('{')})
	}
	if r.orient == byValues && f.options.Header == HasHeader {
		_, err := r.cursors[0].next()
		return r, err
	}
	return r, nil
}

// makeSeekableJSON replaces the file by a temporary copy of its filtered text, in
// which the offsets of members hold.
func (f *File) makeSeekableJSON() error {
	if f.filtered {
		return nil
	}
	data, err := spool(f.jsonText())
	if err != nil {
		return err
	}
	closeErr := f.data.Close()
	f.data, f.encoding, f.filtered = data, unicode.UTF8, true
	f.size, err = data.Seek(0, io.SeekEnd)
	f.bytesRead.Store(0)
	return errors.Join(closeErr, err)
}

func (r *frameReader) Next() (Record, error) {
	r.rows++
	err := r.advance()
	if err == nil {
		r.clear()
		err = r.readRow()
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return Record{}, fmt.Errorf("%v: %w", row(r.rows), err)
	}
	return Record{row(r.rows), r.fields}, err
}

// advance moves every cursor to the next row, or returns io.EOF.
func (r *frameReader) advance() error {
	var found bool
	for i := range r.cursors {
		ok, err := r.cursors[i].next()
		switch {
		case err != nil:
			return describeJSONError(err)
		case i == 0:
			found = ok
		case ok != found || r.cursors[i].key != r.cursors[0].key:
			return fmt.Errorf("the members %q and %q do not have the same rows in the same order", r.parts[0].key, r.parts[i].key)
		}
	}
	if found {
		return nil
	}
	if r.orient == byValues && r.cursors[0].decoder.More() {
		return errors.New("more follows the array that holds the rows: load one at a time")
	}
	return io.EOF
}

func (r *frameReader) readRow() error {
	first, fields := r.cursors[0], r.fields
	if r.labelled {
		if fields[0] = labelField(first.key); r.orient == bySplit {
			fields[0] = jsonField(gjson.ParseBytes(r.cursors[1].raw))
		}
		fields = fields[1:]
	}
	value := gjson.ParseBytes(first.raw)
	switch {
	case r.orient == ByColumns:
		for i, c := range r.cursors {
			fields[i] = jsonField(gjson.ParseBytes(c.raw))
		}
	case r.series:
		fields[0] = jsonField(value)
	case r.orient == ByIndex && value.IsObject():
		r.members = appendMembers(r.members[:0], value)
		return r.setAll(r.members)
	case r.orient == ByIndex:
		return r.setAll([]member{{key: "value", value: value}})
	default:
		values := value.Array()
		if !value.IsArray() || len(values) != len(fields) {
			return fmt.Errorf("found %.40s where an array of %d values should be", first.raw, len(fields))
		}
		for i, v := range values {
			fields[i] = jsonField(v)
		}
	}
	return nil
}

// labelField undoes the quotes that JSON demands around a key that is an integer.
func labelField(key string) Field {
	if n, err := strconv.ParseInt(key, 10, 64); err == nil && strconv.FormatInt(n, 10) == key {
		return Field{Kind: Number, Text: key}
	}
	return Field{Kind: String, Text: key}
}
