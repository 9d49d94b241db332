package source_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"

	"pgmosaic/internal/cli/load/source"
)

// FuzzFiles checks that any input is either rejected or read alike by both passes.
func FuzzFiles(f *testing.F) {
	for _, seed := range []string{
		"Title\n\na;b\n1,5;\"x\"\"\"\r\n", "sep=|\na|b\n", "1 2\n3 4\n", "\xff\xfea\x00\n\x001\x00", "x,y\nkm,h\n1,2\n3,4\n",
		`[{"a":NaN,"b":[1]}]`, `{"features":[{"type":"Feature","geometry":{"type":"Point","coordinates":[1,2]},"properties":{"a":1}}]}`,
		"\x93NUMPY\x01\x00\x35\x00{'descr':'|u1','fortran_order':True,'shape':(2, 2), }abcd", "PAR1\x00\x00\x00\x00PAR1",
		"# x y\n1 2\n", "1 3\nthe 0.1 0.2 0.3\n", "a\tb\n1\t\"x\n2\ty\"\n", `{"x":{"0":1,"1":2}}`, `{"columns":["x"],"index":[5],"data":[[1]]}`, `[[1],[2]]`,
	} {
		f.Add([]byte(seed))
	}
	path := filepath.Join(f.TempDir(), "file")
	f.Fuzz(func(t *testing.T, content []byte) {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		input, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		defer input.Close()
		file, err := source.Open(t.Context(), input, path, source.Options{})
		if err != nil {
			return
		}
		defer file.Close()
		if first, second := transcribe(file), transcribe(file); first != second {
			t.Errorf("the first pass read %q, and the second %q", first, second)
		}
	})
}

func transcribe(file *source.File) string {
	var text []byte
	reader, err := file.Read()
	for err == nil {
		var record source.Record
		record, err = reader.Next()
		for i, column := range reader.Columns() {
			text = append(text, column.Name+"="+record.Field(i).String()+"\n"...)
		}
	}
	if !errors.Is(err, io.EOF) {
		text = append(text, err.Error()...)
	}
	return string(text)
}
