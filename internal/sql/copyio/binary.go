package copyio

import (
	"encoding/binary"

	"pgmosaic/internal/types"
)

// The binary format, whose numbers are big-endian:
//
//	signature
//	flags      uint32; the upper half must be zero
//	extension  int32 length, then bytes to skip
//	rows       int16 count of fields; for each an int32 length (-1 for NULL), then bytes
//	trailer    int16 -1
const (
	signature      = "PGCOPY\n\xff\r\n\x00"
	headerSize     = len(signature) + 8
	countSize      = 2
	lengthSize     = 4
	nullLength     = -1
	trailerCount   = -1
	mandatoryFlags = 0xffff0000
)

// need waits for n bytes of the present row.
func (r *Reader) need(n int) error {
	if n <= min(len(r.in.pending), r.in.maxRow) {
		return nil
	}
	ok, err := r.in.fill(n)
	if err == nil && !ok {
		return badFormat("unexpected EOF in COPY data")
	}
	return err
}

func (r *Reader) readBinaryHeader() error {
	ok, err := r.in.fill(headerSize)
	if err != nil {
		return err
	}
	if !ok || string(r.in.take(len(signature))) != signature {
		return badFormat("COPY file signature not recognized")
	}
	flags, extension := binary.BigEndian.Uint32(r.in.take(4)), int(int32(binary.BigEndian.Uint32(r.in.take(4))))
	switch {
	case flags&mandatoryFlags != 0:
		return badFormat("unrecognized critical flags in COPY file header")
	case extension < 0:
		return badFormat("invalid COPY file header (missing length)")
	}
	if err := r.need(extension); err != nil {
		return err
	}
	r.in.take(extension)
	return nil
}

func (r *Reader) nextBinary(dst []types.Value) (bool, error) {
	if !r.started {
		if err := r.readBinaryHeader(); err != nil {
			return false, err
		}
		r.started = true
	}
	r.lineNumber++
	if _, more, err := r.in.at(0); !more {
		return false, err
	}
	if err := r.need(countSize); err != nil {
		return false, err
	}
	switch count := int(int16(binary.BigEndian.Uint16(r.in.pending))); count {
	case trailerCount:
		_, more, err := r.in.at(countSize)
		if more {
			return false, badFormat("received copy data after EOF marker")
		}
		return false, err
	case len(r.columns):
	default:
		return false, badFormat("row field count is %d, expected %d", count, len(r.columns))
	}
	offset := countSize
	for i := range r.columns {
		var err error
		if dst[i], offset, err = r.binaryField(&r.columns[i], offset); err != nil {
			return false, r.inColumn(err, &r.columns[i], nil)
		}
	}
	r.in.take(offset)
	return true, nil
}

// binaryField decodes the field at an offset in the row, and returns where it ends.
func (r *Reader) binaryField(c *column, offset int) (v types.Value, end int, err error) {
	start := offset + lengthSize
	if err := r.need(start); err != nil {
		return v, 0, err
	}
	length := int(int32(binary.BigEndian.Uint32(r.in.pending[offset:])))
	switch {
	case length == nullLength:
		return types.Null, start, nil
	case length < 0:
		return v, 0, badFormat("invalid field size")
	}
	end = start + length
	if err := r.need(end); err != nil {
		return v, 0, err
	}
	if v, err = c.Type.DecodeBinary(r.in.pending[start:end:end]); err == nil {
		v, err = c.Type.ApplyMod(v, c.Mod, false)
	}
	return v, end, err
}

func (l *Layout) appendBinaryRow(dst []byte, row []types.Value) []byte {
	dst = binary.BigEndian.AppendUint16(dst, uint16(len(row)))
	for i, v := range row {
		dst = append(dst, 0xff, 0xff, 0xff, 0xff)
		if start := len(dst); !v.IsNull() {
			dst = l.columns[i].Type.AppendBinary(dst, v)
			binary.BigEndian.PutUint32(dst[start-lengthSize:], uint32(len(dst)-start))
		}
	}
	return dst
}
