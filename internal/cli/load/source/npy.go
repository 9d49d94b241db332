package source

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const npyMagic = "\x93NUMPY"

// The header is a Python dictionary.
var (
	npyType    = regexp.MustCompile(`'descr':\s*'([<>|])([iu][1248]|f[248])'`)
	npyShape   = regexp.MustCompile(`'shape':\s*\((\d{1,15})L?,\s*(?:(\d{1,15})L?,?\s*)?\)`)
	npyFortran = regexp.MustCompile(`'fortran_order':\s*True`)
)

// npyReader reads a matrix as vectors, or an array of one dimension as numbers.
type npyReader struct {
	matrix
	data        *io.SectionReader
	bigEndian   bool
	kind        byte // i, u or f
	size        int  // of an element
	total       int64
	dims        int
	scalars     bool
	columnMajor bool

	block     []byte // some rows, in the file's order
	blockRows int
	next      int // in block
}

func (f *File) readNumPy() (Reader, error) {
	content := f.bytes()
	header, err := readNumPyHeader(content)
	if err != nil {
		return nil, fmt.Errorf("read the .npy header: %w", err)
	}
	element, shape := npyType.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if element == nil || shape == nil {
		return nil, fmt.Errorf("only arrays of integers or floats in one or two dimensions can be loaded, and this is %.200s", strings.TrimSpace(header))
	}
	r := &npyReader{
		bigEndian: element[1] == ">", kind: element[2][0], size: int(element[2][1] - '0'),
		dims: 1, scalars: shape[2] == "", columnMajor: npyFortran.MatchString(header),
	}
	r.total, _ = strconv.ParseInt(shape[1], 10, 64) // the pattern bounds both
	switch {
	case !r.scalars:
		r.dims, _ = strconv.Atoi(shape[2])
		r.matrix = newMatrix("embedding", "")
	case r.kind == 'f':
		r.matrix = newMatrix("value", "float8")
	default:
		r.matrix = newMatrix("value", "")
	}
	if r.dims < 1 || r.dims > maxDims {
		return nil, fmt.Errorf("the rows have %d dimensions, and a vector has 1 to %d: is the matrix transposed?", r.dims, maxDims)
	}
	start, _ := content.Seek(0, io.SeekCurrent)
	if rowSize := int64(r.dims * r.size); (f.size-start)/rowSize != r.total || (f.size-start)%rowSize != 0 {
		return nil, fmt.Errorf("the header promises %d rows of %d bytes, but %d bytes follow: is the file cut off, or does it hold several arrays?", r.total, rowSize, f.size-start)
	}
	r.data = io.NewSectionReader(content, start, f.size-start)
	return r, nil
}

func readNumPyHeader(content io.Reader) (string, error) {
	var start [len(npyMagic) + 2]byte
	if _, err := io.ReadFull(content, start[:]); err != nil || string(start[:len(npyMagic)]) != npyMagic {
		return "", errors.New("this is not a .npy file")
	}
	var length [4]byte
	lengthSize := len(length)
	if major := start[len(npyMagic)]; major == 1 {
		lengthSize = 2
	}
	if _, err := io.ReadFull(content, length[:lengthSize]); err != nil {
		return "", err
	}
	header := make([]byte, min(binary.LittleEndian.Uint32(length[:]), bufferSize))
	_, err := io.ReadFull(content, header)
	return string(header), err
}

func (r *npyReader) Next() (Record, error) {
	if r.rows == r.total {
		return Record{}, io.EOF
	}
	if r.next == r.blockRows {
		if err := r.readBlock(); err != nil {
			return Record{}, r.locateError(err)
		}
	}
	first, stride := r.next*r.dims, 1
	if r.columnMajor {
		first, stride = r.next, r.blockRows
	}
	r.next++
	if r.scalars {
		return r.record(Field{Kind: Number, Text: r.text(r.bits(first))}), nil
	}
	r.floats = r.floats[:0]
	for dim := range r.dims {
		r.floats = append(r.floats, r.float(r.bits(first+dim*stride)))
	}
	return r.record(floatsField(r.floats)), nil
}

func (r *npyReader) readBlock() error {
	const blockSize = 4 << 20
	rowSize := r.dims * r.size
	if r.block == nil {
		r.block = make([]byte, blockSize)
	}
	r.next, r.blockRows = 0, int(min(int64(blockSize/rowSize), r.total-r.rows))
	if !r.columnMajor {
		_, err := io.ReadFull(r.data, r.block[:r.blockRows*rowSize])
		return err
	}
	run := r.blockRows * r.size
	for dim := range r.dims {
		if _, err := r.data.ReadAt(r.block[dim*run:][:run], (int64(dim)*r.total+r.rows)*int64(r.size)); err != nil {
			return err
		}
	}
	return nil
}

// bits returns an element of the block, sign-extended if it is a signed integer.
func (r *npyReader) bits(element int) (bits uint64) {
	var padded [8]byte
	spare := 8 - r.size
	if raw := r.block[element*r.size:][:r.size]; r.bigEndian {
		copy(padded[spare:], raw)
		bits = binary.BigEndian.Uint64(padded[:])
	} else {
		copy(padded[:], raw)
		bits = binary.LittleEndian.Uint64(padded[:])
	}
	if r.kind == 'i' {
		return uint64(int64(bits<<(8*spare)) >> (8 * spare))
	}
	return bits
}

func (r *npyReader) float(bits uint64) float64 {
	switch {
	case r.kind == 'i':
		return float64(int64(bits))
	case r.kind == 'u':
		return float64(bits)
	case r.size == 2:
		return halfFloat(uint16(bits))
	case r.size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

func (r *npyReader) text(bits uint64) string {
	switch r.kind {
	case 'i':
		return strconv.FormatInt(int64(bits), 10)
	case 'u':
		return strconv.FormatUint(bits, 10)
	}
	return strconv.FormatFloat(r.float(bits), 'g', -1, max(8*r.size, 32))
}

// halfFloat reads IEEE 754's binary16.
func halfFloat(bits uint16) float64 {
	exponent, fraction := int(bits>>10&0x1f), float64(bits&0x3ff)
	value := math.Ldexp(0x400+fraction, exponent-25)
	switch {
	case exponent == 0:
		value = math.Ldexp(fraction, -24)
	case exponent == 0x1f && fraction == 0:
		value = math.Inf(1)
	case exponent == 0x1f:
		value = math.NaN()
	}
	if bits>>15 == 1 {
		return -value
	}
	return value
}
