package source

import (
	"bytes"
	"encoding/binary"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// readPages decodes a chunk of required 64-bit integers.
func readPages(t *testing.T, codec format.CompressionCodec, count int64, pages ...[]byte) (numbers []int64, err error) {
	t.Helper()
	var root, leaf format.SchemaElement
	root.NumChildren.Set(1)
	leaf.Type.Set(format.Int64)
	leaf.RepetitionType.Set(format.Required)
	decoders, err := parquetFooter{Schema: []format.SchemaElement{root, leaf}}.openDecoders()
	if err != nil {
		t.Fatal(err)
	}
	schema := &parquetSchema{}
	walk := schemaWalk{schema, []format.SchemaElement{leaf}, decoders.RowGroups()[0].ColumnChunks()}
	walk.visit(decoders.Root().Columns()[0], nil, nil)

	var chunk parquetChunk
	chunk.Metadata.Codec, chunk.Metadata.Values = codec, count
	content := slices.Concat(pages...)
	stream := newPageStream(io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content))), chunk)
	reader := &chunkReader{stream: stream, pages: schema.leaves[0].decoder.PagesFrom(stream)}
	for range count {
		values, err := reader.next()
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, values[0].Int64())
	}
	return numbers, reader.finish()
}

func dataPage(t *testing.T, count int32, plainSize int, body []byte) []byte {
	t.Helper()
	h := format.PageHeader{Type: format.DataPage, UncompressedPageSize: int32(plainSize), CompressedPageSize: int32(len(body))}
	h.DataPageHeader.Set(format.DataPageHeader{NumValues: count})
	header, err := thrift.Marshal(new(thrift.CompactProtocol), &h)
	if err != nil {
		t.Fatal(err)
	}
	return append(header, body...)
}

func TestPagesThatTheLibraryMisreads(t *testing.T) {
	want := []int64{7, 8}
	plain, _ := binary.Append(nil, binary.LittleEndian, want)
	block := make([]byte, lz4.CompressBlockBound(len(plain)))
	n, err := lz4.CompressBlock(plain, block, nil)
	if err != nil {
		t.Fatal(err)
	}
	block = block[:n]
	sizes, _ := binary.Append(nil, binary.BigEndian, []int32{int32(len(plain)), int32(n)})
	for name, pages := range map[string][][]byte{
		"Hadoop's LZ4":  {dataPage(t, 2, len(plain), append(sizes, block...))},
		"a bare block":  {dataPage(t, 2, len(plain), block)},
		"an empty page": {dataPage(t, 0, 0, nil), dataPage(t, 2, len(plain), block)},
	} {
		if got, err := readPages(t, format.Lz4, 2, pages...); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %v, %v, want %v", name, got, err, want)
		}
	}
	if got, err := readPages(t, format.Uncompressed, 3, dataPage(t, 3, len(plain), plain)); err == nil || !strings.Contains(err.Error(), "fewer values") {
		t.Errorf("a short page gives %v, %v", got, err)
	}
}
