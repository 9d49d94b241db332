package exec

import (
	"bytes"
	"encoding/binary"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/internal/types"
)

// spillBlockSize is how many bytes of rows are gathered for one write.
const spillBlockSize = 64 << 10

// A value in a rowFile begins with a uvarint. Eight bytes follow wordTag, and n bytes
// follow wordTag+n.
const (
	nullTag = iota
	wordTag
)

// rowFile holds rows in a spill file. No row spans two blocks.
type rowFile struct {
	run    *run
	file   *memory.File
	blocks [][]byte
	tail   []byte // the last block, which is not written yet
}

type rowLocation struct{ block, offset uint32 }

func (r *run) newRowFile() (*rowFile, error) {
	file, err := r.memory.NewFile()
	if err != nil {
		return nil, err
	}
	return &rowFile{run: r, file: file}, nil
}

func (f *rowFile) close() { f.file.Close() }

// end returns where the next row will be.
func (f *rowFile) end() rowLocation { return rowLocation{uint32(len(f.blocks)), uint32(len(f.tail))} }

// add appends a row of the given values followed by those now in slots.
func (f *rowFile) add(values []types.Value, slots []expr.Slot) error {
	for _, v := range values {
		f.tail = appendValue(f.tail, v)
	}
	for _, slot := range slots {
		f.tail = appendValue(f.tail, f.run.Slots[slot])
	}
	if len(f.tail) < spillBlockSize {
		return nil
	}
	block, err := f.file.Append(f.tail)
	if err == nil {
		f.blocks, f.tail = append(f.blocks, block), f.tail[:0]
	}
	return err
}

func appendValue(dst []byte, v types.Value) []byte {
	switch text := v.Text(); {
	case v.IsNull():
		return append(dst, nullTag)
	case text == "":
		return binary.LittleEndian.AppendUint64(append(dst, wordTag), uint64(v.Int()))
	default:
		return append(binary.AppendUvarint(dst, wordTag+uint64(len(text))), text...)
	}
}

// read fills row, and returns the location of the next one. It copies the values' bytes,
// since the operators above may keep them for longer than the file lasts.
func (f *rowFile) read(at rowLocation, row []types.Value) rowLocation {
	block, isWritten := f.tail, int(at.block) < len(f.blocks)
	if isWritten {
		block = f.blocks[at.block]
	}
	data := block[at.offset:]
	for i := range row {
		tag, size := binary.Uvarint(data)
		switch data = data[size:]; tag {
		case nullTag:
			row[i] = types.Null
		case wordTag:
			row[i], data = types.NewInt(int64(binary.LittleEndian.Uint64(data))), data[8:]
		default:
			row[i], data = types.NewBytes(bytes.Clone(data[:tag-wordTag])), data[tag-wordTag:]
		}
	}
	if isWritten && len(data) == 0 {
		return rowLocation{block: at.block + 1}
	}
	return rowLocation{at.block, uint32(len(block) - len(data))}
}
