package source

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/text/encoding"
)

// Format is a kind of file.
type Format string

const (
	AnyFormat Format = "auto"
	CSV       Format = "csv"
	TSV       Format = "tsv"
	JSONFile  Format = "json"
	JSONLines Format = "jsonl"
	GeoJSON   Format = "geojson"
	Parquet   Format = "parquet"
	NumPy     Format = "npy"
	Fvecs     Format = "fvecs"
	Words     Format = "words"
)

// Formats lists the formats, after AnyFormat.
var Formats = []Format{AnyFormat, CSV, TSV, JSONFile, JSONLines, GeoJSON, Parquet, NumPy, Fvecs, Words}

// Header says whether a table of text starts with the names of its columns.
type Header string

const (
	AnyHeader Header = "auto"
	HasHeader Header = "yes"
	NoHeader  Header = "no"

	CommentHeader Header = "comment" // the comment above the first row has the names
)

// Quote says whether double quotes enclose the cells of a table of text.
type Quote string

const (
	AnyQuote    Quote = "auto"
	DoubleQuote Quote = "double"
	NoQuote     Quote = "none"
)

// NoDelimiter is the delimiter of a table with one column: only a line's end ends a cell.
const NoDelimiter = '\n'

// Options settle what would otherwise be worked out from the file.
type Options struct {
	Format    Format
	Encoding  string // a name of the WHATWG's Encoding Standard
	Delimiter byte   // a space stands for any run of spaces and tabs
	Quote     Quote
	Header    Header
	Skip      *int64 // lines above the header; nil leaves it open

	IgnoreLines []int64 // counted from 1
	Orient      Orient
	Geometry    bool // points stay geometries, as other shapes do, and are not split into coordinates
}

// File is a file that can be read many times.
type File struct {
	// Notes tell what was assumed or left out. A pass may add to them.
	Notes []string

	openingNotes int // how many of Notes are from before the latest pass

	options   Options
	data      *os.File
	size      int64
	bytesRead atomic.Int64
	encoding  encoding.Encoding // of a text format
	layout    csvLayout
	json      jsonLayout
	filtered  bool // data is the output of jsonFilter
	parquet   *parquetSchema
}

// Open prepares to read input, whose name may hint at its format. A pipe and a
// gzipped file are first copied, unpacked, to a temporary file.
func Open(ctx context.Context, input *os.File, name string, options Options) (*File, error) {
	data, err := seekable(ctx, input)
	if err != nil {
		return nil, err
	}
	options.Format, options.Header = cmp.Or(options.Format, AnyFormat), cmp.Or(options.Header, AnyHeader)
	options.Quote, options.Orient = cmp.Or(options.Quote, AnyQuote), cmp.Or(options.Orient, AnyOrient)
	f := &File{options: options, data: data}
	if err := f.detect(name); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

// Close releases the file, which may be the input itself.
func (f *File) Close() error { return f.data.Close() }

const bufferSize = 1 << 16

// unsupportedFormats maps the magic numbers of common unsupported formats to advice.
var unsupportedFormats = map[string]string{
	"PK\x03\x04":       "this is a ZIP archive or a spreadsheet: unpack it, or save it as CSV",
	"\xd0\xcf\x11\xe0": "this is a spreadsheet: save it as CSV",
	"\x28\xb5\x2f\xfd": "this is compressed with zstd: unpack it into a pipe, with - as the file",
	"\xfd7zXZ":         "this is compressed with xz: unpack it into a pipe, with - as the file",
	"BZh91AY&SY":       "this is compressed with bzip2: unpack it into a pipe, with - as the file",
}

func (f *File) detect(name string) (err error) {
	if f.size, err = f.data.Seek(0, io.SeekEnd); err != nil {
		return err
	}
	head, err := io.ReadAll(io.LimitReader(f.bytes(), 4096))
	if err != nil {
		return err
	}
	if len(head) == 0 {
		return errors.New("the file is empty")
	}
	for magic, advice := range unsupportedFormats {
		if bytes.HasPrefix(head, []byte(magic)) {
			return errors.New(advice)
		}
	}
	format := &f.options.Format
	if *format == AnyFormat {
		*format = formatOf(name, head)
	}
	isBinary := *format == Parquet || *format == NumPy || *format == Fvecs
	if !isBinary {
		if err := f.findEncoding(head); err != nil {
			return err
		}
	}
	if *format == AnyFormat {
		*format = f.sniffTextFormat()
	}
	switch *format {
	case CSV, TSV:
		err = f.findLayout()
	case Parquet:
		err = f.readParquetSchema()
	case JSONFile, JSONLines, GeoJSON:
		err = f.findRecords()
	}
	return cmp.Or(err, f.checkOptions())
}

func (f *File) sniffTextFormat() Format {
	switch {
	case !f.options.forTables() && f.options.Header == AnyHeader && f.looksLikeWords():
		f.note("read each line as a word and its vector; --delimiter space gives each number a column")
		return Words
	case f.startsLikeJSON():
		return JSONFile
	}
	return CSV
}

// forTables reports whether an option is given that only tables of text have.
func (o Options) forTables() bool {
	return o.Delimiter != 0 || o.Quote != AnyQuote || o.Skip != nil || len(o.IgnoreLines) > 0
}

// checkOptions refuses options that the format would ignore.
func (f *File) checkOptions() error {
	o, frame := f.options, f.json.frame
	takesHeader := frame != nil && frame.orient == byValues && o.Header != CommentHeader
	switch {
	case o.Orient != AnyOrient && (frame == nil || frame.orient != o.Orient):
		return errors.New("--orient is for JSON that is one whole object around a table, and this is not: leave it out")
	case o.Format != CSV && o.Format != TSV && (o.forTables() || o.Header != AnyHeader && !takesHeader):
		return fmt.Errorf("--delimiter, --quote, --header, --skip and --ignore-line are for tables of text, and this is %s: leave them out, or give --format csv", o.Format)
	}
	return nil
}

// formatOf maps .tsv to CSV too, as sniffing finds the delimiter more reliably than the name.
func formatOf(name string, head []byte) Format {
	extension := Format(strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz")), "."))
	switch {
	case (bytes.HasPrefix(head, []byte(parquetMagic)) || bytes.HasPrefix(head, []byte(encryptedParquetMagic))) && bytes.IndexByte(head, 0) >= 0:
		return Parquet
	case bytes.HasPrefix(head, []byte(npyMagic)):
		return NumPy
	case extension == TSV:
		return CSV
	case extension == "vec":
		return Words
	case extension == "ndjson":
		return JSONLines
	case slices.Contains(Formats, extension) && extension != Words:
		return extension
	}
	return AnyFormat
}

// Read starts a pass over the records.
func (f *File) Read() (Reader, error) {
	f.bytesRead.Store(0)
	f.openingNotes = len(f.Notes)
	switch f.options.Format {
	case CSV, TSV:
		return f.readCSV()
	case Parquet:
		return f.readParquet(), nil
	case Words:
		return f.readWords(), nil
	case NumPy:
		return f.readNumPy()
	case Fvecs:
		return f.readFvecs(), nil
	default:
		return f.readJSON()
	}
}

// Progress returns how many of the file's bytes the latest pass has read.
func (f *File) Progress() (read, size int64) { return min(f.bytesRead.Load(), f.size), f.size }

// PrefersDecimalComma reports whether the delimiter is a semicolon, which spreadsheets
// use in locales with a decimal comma.
func (f *File) PrefersDecimalComma() bool { return f.layout.delimiter == ';' }

// note adds a note once, although every pass reports it.
func (f *File) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(f.Notes, note) {
		f.Notes = append(f.Notes, note)
	}
}

// bytes returns the content from its start. What is read counts as progress.
func (f *File) bytes() *io.SectionReader { return io.NewSectionReader(countingReader{f}, 0, f.size) }

type countingReader struct{ file *File }

func (c countingReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.file.data.ReadAt(p, offset)
	c.file.bytesRead.Add(int64(n))
	return n, err
}
