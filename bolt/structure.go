package bolt

import (
	"bytes"
	"encoding/binary"
	"os"

	"golang.org/x/sys/unix"
)

// bbolt trusts its pages. Where it follows them on a goroutine of its own, or
// frees them, damage would end the process or spread; so this file reads them
// first. Their layout, in the machine's byte order:
//
//	header          id uint64, flags uint16, count uint16, overflow uint32
//	branch element  offset uint32, key size uint32, child uint64
//	leaf element    flags uint32, offset uint32, key size uint32, value size uint32
//	bucket value    root uint64, sequence uint64, and if root is 0 a leaf
//	meta            header, 32 bytes, free list page uint64, ...
const (
	headerSize     = 16
	elementSize    = 16
	branchFlag     = 1
	leafFlag       = 2
	bucketFlag     = 1
	bucketHeadSize = 16
	freeListOffset = headerSize + 32
	noFreeList     = 1<<64 - 1
)

var native = binary.NativeEndian

// hasFreeList reports whether the commit of a version stored its free list.
func hasFreeList(file *os.File, version int) (bool, error) {
	var field [8]byte
	_, err := file.ReadAt(field[:], metaOffset(version)+freeListOffset)
	return native.Uint64(field[:]) != noFreeList, err
}

func metaOffset(version int) int64 { return int64(version%2) * filePageSize }

// checkTree verifies that the pages under root lie within size bytes, are
// reached once, and have their keys in order.
func checkTree(file *os.File, size int64, root uint64) (err error) {
	data, err := unix.Mmap(int(file.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Munmap(data) }() // fails only for what is not a mapping
	defer guard(trapFaults(), &err)
	w := treeWalk{data: data, reached: make([]bool, size/filePageSize)}
	return w.page(root, nil, nil)
}

type treeWalk struct {
	data    []byte
	reached []bool
}

// page checks a subtree whose keys are from low, up to but without high.
func (w *treeWalk) page(id uint64, low, high []byte) error {
	if id < 2 || id >= uint64(len(w.reached)) {
		return corrupt("there is a reference to file page %d, of %d", id, len(w.reached))
	}
	page := w.data[id*filePageSize:]
	end := id + 1 + uint64(native.Uint32(page[12:]))
	if native.Uint64(page) != id || end > uint64(len(w.reached)) {
		return corrupt("file page %d has a wrong header", id)
	}
	for i := id; i < end; i++ {
		if w.reached[i] {
			return corrupt("file page %d is used twice", i)
		}
		w.reached[i] = true
	}
	return w.node(id, page[:(end-id)*filePageSize], low, high)
}

type element struct {
	key, value []byte
	child      uint64 // of a branch
	isBucket   bool
}

func (w *treeWalk) node(id uint64, page, low, high []byte) error {
	elements, ok := parseNode(page)
	if !ok {
		return corrupt("file page %d is malformed", id)
	}
	for i, e := range elements {
		next := high
		if i+1 < len(elements) {
			next = elements[i+1].key
		}
		if bytes.Compare(e.key, low) < 0 || next != nil && bytes.Compare(e.key, next) >= 0 {
			return corrupt("the keys of file page %d are out of order", id)
		}
		var err error
		switch {
		case native.Uint16(page[8:]) == branchFlag:
			err = w.page(e.child, e.key, next)
		case !e.isBucket:
		case native.Uint64(e.value) == 0:
			err = w.node(id, e.value[bucketHeadSize:], nil, nil)
		default:
			err = w.page(native.Uint64(e.value), nil, nil)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func parseNode(page []byte) (_ []element, ok bool) {
	if len(page) < headerSize {
		return nil, false
	}
	flags, count := native.Uint16(page[8:]), int(native.Uint16(page[10:]))
	if flags != leafFlag && (flags != branchFlag || count == 0) || headerSize+count*elementSize > len(page) {
		return nil, false
	}
	elements := make([]element, count)
	for i := range elements {
		e, raw := &elements[i], page[headerSize+i*elementSize:]
		field := func(n int) uint64 { return uint64(native.Uint32(raw[4*n:])) }
		start, keySize, valueSize := field(0), field(1), uint64(0)
		if e.child = native.Uint64(raw[8:]); flags == leafFlag {
			e.isBucket, start, keySize, valueSize = field(0)&bucketFlag != 0, field(1), field(2), field(3)
		}
		if keySize == 0 || start+keySize+valueSize > uint64(len(raw)) || e.isBucket && valueSize < bucketHeadSize {
			return nil, false
		}
		e.key, e.value = raw[start:][:keySize], raw[start+keySize:][:valueSize]
	}
	return elements, true
}
