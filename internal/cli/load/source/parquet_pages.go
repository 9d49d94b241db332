package source

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

const maxPageSize = 1 << 30

var errPageTooLarge = errors.New("pages of over 1 GiB are not supported: write the Parquet file with smaller pages or values")

// pageStream gives the pages of a column chunk, checked and decompressed, to the
// library's decoder. Left to itself, the library fails on valid chunks: those with
// Hadoop's LZ4, an empty compressed page, another codec than the first row group's,
// or a size that leaves out the dictionary's header, as early parquet-mr wrote it.
type pageStream struct {
	content    *bufio.Reader
	codec      format.CompressionCodec
	valuesLeft int64

	offset       int64  // of the next byte to hand out
	header, body []byte // what is left of the current page
	raw, plain   []byte // reused buffers
	isPlain      bool   // the current page has the PLAIN encoding
	size         int    // of its body
}

func newPageStream(content *io.SectionReader, chunk parquetChunk) *pageStream {
	m := chunk.Metadata
	start := m.DataOffset
	if m.DictionaryOffset > 0 && m.DictionaryOffset < start {
		start = m.DictionaryOffset
	}
	return &pageStream{content: bufio.NewReader(io.NewSectionReader(content, start, content.Size()-start)), codec: m.Codec, valuesLeft: m.Values}
}

// ReadAt serves sequential reads only. The decoder goes back just to look for a
// dictionary that it has not met.
func (s *pageStream) ReadAt(p []byte, offset int64) (int, error) {
	if offset != s.offset {
		return 0, errors.New("the dictionary page is missing")
	}
	for len(s.header)+len(s.body) == 0 {
		if s.valuesLeft <= 0 {
			return 0, io.EOF
		}
		if err := s.nextPage(); err != nil {
			return 0, err
		}
	}
	part := &s.header
	if len(s.header) == 0 {
		part = &s.body
	}
	n := copy(p, *part)
	*part, s.offset = (*part)[n:], s.offset+int64(n)
	return n, nil
}

func (s *pageStream) nextPage() (err error) {
	var protocol thrift.CompactProtocol
	var h format.PageHeader
	switch err := thrift.NewDecoder(protocol.NewReader(s.content)).Decode(&h); {
	case err != nil:
		return err
	case min(h.CompressedPageSize, h.UncompressedPageSize) < 0:
		return errors.New("a page has a negative size")
	case max(h.CompressedPageSize, h.UncompressedPageSize) > maxPageSize:
		return errPageTooLarge
	}
	s.raw = slices.Grow(s.raw[:0], int(h.CompressedPageSize))[:h.CompressedPageSize]
	if _, err := io.ReadFull(s.content, s.raw); err != nil {
		return err
	}
	if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(s.raw) {
		return errors.New("a page does not match its checksum")
	}

	// A version 2 page starts with its levels, which are never compressed.
	levels, compressed := 0, s.codec != format.Uncompressed
	switch v2 := h.DataPageHeaderV2.V; h.Type {
	case format.IndexPage:
		return nil
	case format.DataPage:
		s.valuesLeft -= int64(h.DataPageHeader.V.NumValues)
		s.isPlain = h.DataPageHeader.V.Encoding == format.Plain
	case format.DataPageV2:
		s.valuesLeft -= int64(v2.NumValues)
		s.isPlain = v2.Encoding == format.Plain
		levels = int(v2.RepetitionLevelsByteLength) + int(v2.DefinitionLevelsByteLength)
		compressed = compressed && (!v2.IsCompressed.Valid || v2.IsCompressed.V)
	}
	if levels < 0 || levels > min(len(s.raw), int(h.UncompressedPageSize)) {
		return errors.New("a page is shorter than its levels")
	}
	if s.body = s.raw; compressed && len(s.raw) > levels {
		s.plain = slices.Grow(s.plain[:0], int(h.UncompressedPageSize))[:h.UncompressedPageSize]
		values, err := decompress(s.codec, s.plain[levels:], s.raw[levels:])
		if err != nil {
			return err
		}
		s.body = append(append(s.plain[:0], s.raw[:levels]...), values...)
	}
	s.size = len(s.body)
	h.CRC, h.CompressedPageSize, h.UncompressedPageSize = 0, int32(s.size), int32(s.size)
	s.header, err = thrift.Marshal(&protocol, &h)
	return err
}

// decompress uses dst, which has the size that the page's header promises.
func decompress(codec format.CompressionCodec, dst, src []byte) ([]byte, error) {
	switch {
	case codec == format.Lz4 && decompressHadoopLZ4(dst, src):
		return dst, nil
	case codec == format.Lz4 || codec == format.Lz4Raw: // some writers gave plain blocks the former name
		n, err := lz4.UncompressBlock(src, dst)
		return dst[:n], err
	}
	return parquet.LookupCompressionCodec(codec).Decode(dst, src)
}

// decompressHadoopLZ4 reports whether src is a series of frames that fill dst. A frame
// is its plain size and its compressed size, in 4 big-endian bytes each, and a block.
func decompressHadoopLZ4(dst, src []byte) bool {
	const prefix = 8
	for len(src) >= prefix {
		plain, packed := int64(binary.BigEndian.Uint32(src)), int64(binary.BigEndian.Uint32(src[4:]))
		if src = src[prefix:]; plain > int64(len(dst)) || packed > int64(len(src)) {
			return false
		}
		if n, err := lz4.UncompressBlock(src[:packed], dst[:plain]); err != nil || int64(n) != plain {
			return false
		}
		dst, src = dst[plain:], src[packed:]
	}
	return len(src) == 0 && len(dst) == 0
}

// chunkReader reads a column chunk row by row.
type chunkReader struct {
	stream   *pageStream
	pages    parquet.Pages // decoded from stream
	repeated bool

	page    parquet.Page
	values  parquet.ValueReader // of page
	buffer  [64]parquet.Value
	pending []parquet.Value // of buffer
	row     []parquet.Value
}

// next returns the values of one row, which are valid until the next call, or io.EOF.
func (c *chunkReader) next() ([]parquet.Value, error) {
	c.row = c.row[:0]
	for len(c.row) == 0 || c.repeated {
		if len(c.pending) == 0 {
			if err := c.fill(); errors.Is(err, io.EOF) && len(c.row) > 0 {
				break
			} else if err != nil {
				return nil, err
			}
		}
		startsRow := c.pending[0].RepetitionLevel() == 0
		if startsRow && len(c.row) > 0 {
			break
		}
		if !startsRow && len(c.row) == 0 {
			return nil, errors.New("a column starts in the middle of a list")
		}
		c.row, c.pending = append(c.row, c.pending[0]), c.pending[1:]
	}
	return c.row, nil
}

func (c *chunkReader) fill() (err error) {
	for {
		if c.page != nil {
			n, err := c.values.ReadValues(c.buffer[:])
			if c.pending = c.buffer[:n]; n > 0 {
				return nil
			}
			if err != nil && !errors.Is(err, io.EOF) {
				return err
			}
			// A row may go on in the next page, and its values borrow this one's memory.
			for i, value := range c.row {
				c.row[i] = value.Clone()
			}
			parquet.Release(c.page)
		}
		if c.page, err = c.pages.ReadPage(); err != nil {
			return err
		}
		// The library makes up for missing values with whatever its buffer holds.
		decoded := c.page.Data()
		if data, _ := decoded.Data(); c.stream.isPlain && len(data) > c.stream.size {
			return errors.New("a page has fewer values than its header says")
		}
		c.values = c.page.Values()
	}
}

// finish checks that no values are left, and releases the buffers.
func (c *chunkReader) finish() error {
	switch _, err := c.next(); {
	case err == nil:
		return errors.New("a column has more rows than its row group")
	case !errors.Is(err, io.EOF):
		return err
	}
	return c.pages.Close()
}
