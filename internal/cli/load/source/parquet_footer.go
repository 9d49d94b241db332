package source

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

const parquetMagic, encryptedParquetMagic = "PAR1", "PARE"

// parquetFooter is the part of FileMetaData that a full scan needs. The library's
// own struct rejects valid footers for fields that are of no use here.
type parquetFooter struct {
	Schema    []format.SchemaElement `thrift:"2,required"`
	RowGroups []parquetRowGroup      `thrift:"4,required"`
	KeyValues []parquetKeyValue      `thrift:"5,optional"`
}

type parquetKeyValue struct {
	Key   string `thrift:"1,required"`
	Value string `thrift:"2,optional"`
}

type parquetRowGroup struct {
	Chunks []parquetChunk `thrift:"1,required"`
	Rows   int64          `thrift:"3,required"`
}

type parquetChunk struct {
	FilePath string `thrift:"1,optional"`
	Metadata struct {
		Encodings        []format.Encoding       `thrift:"2,required"`
		Codec            format.CompressionCodec `thrift:"4,required"`
		Values           int64                   `thrift:"5,required"`
		DataOffset       int64                   `thrift:"9,required"`
		DictionaryOffset int64                   `thrift:"11,optional"`
	} `thrift:"3,optional"`
	Crypto format.ColumnCryptoMetaData `thrift:"8,optional"`
}

// readParquetFooter leaves out the row groups that have no rows.
//
// A file ends with its footer, the footer's length in 4 little-endian bytes, and the magic number.
func readParquetFooter(content *io.SectionReader) (footer parquetFooter, err error) {
	var tail [8]byte
	end := content.Size() - int64(len(tail))
	_, err = content.ReadAt(tail[:], end)
	length := int64(binary.LittleEndian.Uint32(tail[:]))
	switch magic := string(tail[4:]); {
	case magic == encryptedParquetMagic:
		return footer, errors.New("encrypted Parquet files are not supported: decrypt it first")
	case err != nil || magic != parquetMagic || length > end:
		return footer, errors.New("this is not a whole Parquet file, as it has no footer: is it cut off?")
	}
	encoded := make([]byte, length)
	if _, err := content.ReadAt(encoded, end-length); err != nil {
		return footer, err
	}
	if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReaderFromBytes(encoded)).Decode(&footer); err != nil {
		return footer, corrupt(err)
	}
	footer.RowGroups = slices.DeleteFunc(footer.RowGroups, func(g parquetRowGroup) bool { return g.Rows == 0 })
	return footer, nil
}

func (f parquetFooter) lookup(key string) string {
	if i := slices.IndexFunc(f.KeyValues, func(kv parquetKeyValue) bool { return kv.Key == key }); i >= 0 {
		return f.KeyValues[i].Value
	}
	return ""
}

// unsupported returns why the chunks of a leaf column cannot be read, or "".
func (f parquetFooter) unsupported(leaf int) string {
	for _, group := range f.RowGroups {
		switch chunk := group.Chunks[leaf]; {
		case chunk.Crypto.Value != nil:
			return "it is encrypted, which is not supported"
		case chunk.FilePath != "":
			return fmt.Sprintf("its data is in another file, %q, which is not supported", chunk.FilePath)
		case chunk.Metadata.Codec == format.LZO:
			return "it is compressed with LZO, which is not supported"
		case chunk.Metadata.Codec > format.Lz4Raw:
			return fmt.Sprintf("its compression codec, number %d, is not supported", chunk.Metadata.Codec)
		case slices.ContainsFunc(chunk.Metadata.Encodings, func(e format.Encoding) bool { return e > format.ByteStreamSplit }):
			return fmt.Sprintf("its encoding, number %d, is not supported", slices.Max(chunk.Metadata.Encodings))
		}
	}
	return ""
}

// openDecoders returns a file with the footer's schema and one row group of
// uncompressed chunks without an end. The library decodes pages only for the chunks
// of a file, so these stand in for the real ones, and a pageStream feeds them.
func (f parquetFooter) openDecoders() (*parquet.File, error) {
	var group format.RowGroup
	for _, element := range f.Schema {
		if element.Type.Valid && (element.Type.V < format.Boolean || element.Type.V > format.FixedLenByteArray) {
			return nil, fmt.Errorf("column %s has the unknown physical type %d", element.Name, element.Type.V)
		}
		if element.Type.Valid {
			group.Columns = append(group.Columns, format.ColumnChunk{MetaData: format.ColumnMetaData{Type: element.Type.V, TotalCompressedSize: math.MaxInt64}})
		}
	}
	if slices.ContainsFunc(f.RowGroups, func(g parquetRowGroup) bool { return len(g.Chunks) != len(group.Columns) }) {
		return nil, errors.New("a row group does not have the columns of the schema")
	}
	encoded, err := thrift.Marshal(new(thrift.CompactProtocol), &format.FileMetaData{Schema: f.Schema, RowGroups: []format.RowGroup{group}})
	if err != nil {
		return nil, err
	}
	file := slices.Concat([]byte(parquetMagic), encoded, binary.LittleEndian.AppendUint32(nil, uint32(len(encoded))), []byte(parquetMagic))
	return parquet.OpenFile(bytes.NewReader(file), int64(len(file)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
}

// corrupt blames the file for an error, unless the file only exceeds a limit.
func corrupt(err error) error {
	if errors.Is(err, errPageTooLarge) {
		return err
	}
	// The cause is not wrapped, as an io.EOF in it would pass for the end of the rows.
	return errors.New("the Parquet file is damaged: " + err.Error())
}

// recoverCorruption is needed because the library panics on some damaged files.
func recoverCorruption(err *error) {
	if r := recover(); r != nil {
		*err = corrupt(fmt.Errorf("%v", r))
	}
}
