package bolt

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// bbolt does not validate its pages. Corruption ends the process if bbolt follows a
// cycle or panics on a goroutine of its own, and spreads if bbolt frees the wrong
// pages. So this file validates them first. Their layout, in native byte order:
//
//	header          id uint64, flags uint16, count uint16, overflow uint32
//	node            header, count elements, then their keys and values with no gap
//	branch element  offset uint32, key size uint32, child uint64
//	leaf element    flags uint32, offset uint32, key size uint32, value size uint32
//	bucket value    root uint64, sequence uint64, and if root is 0 a leaf
//	free list       header, count uint64s; if count is 0xffff the true count comes first
const (
	headerSize            = 16
	elementSize           = 16
	branchFlag            = 1
	leafFlag              = 2
	freeListFlag          = 16
	bucketFlag            = 1
	bucketHeadSize        = 16
	freeListCountOverflow = 1<<16 - 1
)

var native = binary.NativeEndian

var errUsedTwice = errors.New("is used twice")

// walkFile calls check with a walk over the first size bytes of a file.
func walkFile(file *os.File, size int64, check func(*treeWalk) error) (err error) {
	data, err := unix.Mmap(int(file.Fd()), 0, int(size), unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Munmap(data) }() // fails only for what is not a mapping
	defer recoverCorruption(trapFaults(), &err)
	return check(newTreeWalk(data))
}

func newTreeWalk(data []byte) *treeWalk {
	return &treeWalk{data: data, visited: make([]bool, len(data)/filePageSize)}
}

type treeWalk struct {
	data    []byte
	visited []bool
	// detectable is the first corruption of a kind that readers will notice by
	// themselves. The walk continues past such pages.
	detectable error
	corrupted  corruptionMap // if not nil, collects each bucket's corruption, and the walk continues
}

// tree verifies that the pages under root are well formed, are reached once, and
// have their keys in order.
func (w *treeWalk) tree(root uint64) error {
	err := w.page(root, nil, nil)
	return cmp.Or(err, w.detectable)
}

func (w *treeWalk) pageAt(id uint64) ([]byte, error) {
	if id < metaPages || id >= uint64(len(w.visited)) {
		return nil, corrupt("there is a reference to file page %d, of %d", id, len(w.visited))
	}
	return w.data[id*filePageSize:], nil
}

func flagsOf(page []byte) uint16  { return native.Uint16(page[8:]) }
func countOf(page []byte) uint64  { return uint64(native.Uint16(page[10:])) }
func lengthOf(page []byte) uint64 { return 1 + uint64(native.Uint32(page[12:])) } // in file pages

// visit marks a run of pages as used, and fails if one already is.
func (w *treeWalk) visit(first, length uint64) error {
	for id := first; id-first < length; id++ {
		if _, err := w.pageAt(id); err != nil {
			return err
		}
		if w.visited[id] {
			return fmt.Errorf("%w: file page %d %w", ErrCorrupt, id, errUsedTwice)
		}
		w.visited[id] = true
	}
	return nil
}

// page checks a subtree whose keys must be in [low, high).
func (w *treeWalk) page(id uint64, low, high []byte) error {
	page, err := w.pageAt(id)
	if err != nil {
		return err
	}
	if native.Uint64(page) != id {
		w.detectable = cmp.Or(w.detectable, corrupt("file page %d has a wrong header", id))
		return nil
	}
	elements, size := parseNode(page)
	if (size+filePageSize-1)/filePageSize != lengthOf(page) {
		if err = corrupt("file page %d is malformed", id); flagsOf(page) != leafFlag {
			return err
		}
		w.detectable = cmp.Or(w.detectable, err)
		return nil
	}
	if !inOrder(elements, low, high) {
		return corrupt("the keys of file page %d are out of order", id)
	}
	if err := w.visit(id, lengthOf(page)); err != nil {
		return err
	}

	for i, e := range elements {
		switch {
		case e.isBucket:
			err = w.bucket(string(e.key), e.value)
		case flagsOf(page) == leafFlag:
		case i+1 < len(elements):
			err = w.page(e.child, e.key, elements[i+1].key)
		default:
			err = w.page(e.child, e.key, high)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *treeWalk) bucket(name string, value []byte) error {
	root, inline := native.Uint64(value), value[bucketHeadSize:]
	if root == 0 {
		elements, size := parseNode(inline)
		if size == 0 || size != uint64(len(inline)) || flagsOf(inline) != leafFlag || !inOrder(elements, nil, nil) {
			return corrupt("bucket %q is malformed", name)
		}
		return nil
	}
	if w.corrupted == nil {
		return w.page(root, nil, nil)
	}
	inner := treeWalk{data: w.data, visited: w.visited}
	err := inner.page(root, nil, nil)
	if errors.Is(err, errUsedTwice) { // the page's true owner is unknown, so no bucket is safe
		return err
	}
	if damage := cmp.Or(err, inner.detectable); damage != nil {
		// A reader notices a lost page, but a lost key just looks absent.
		w.corrupted[bucketID{name, root}] = corruption{damage, err == nil && strings.HasPrefix(name, pagesPrefix)}
	}
	return nil
}

// freeList verifies that no tree uses the free list's own pages or those it lists.
func (w *treeWalk) freeList(id uint64) error {
	page, err := w.pageAt(id)
	if err != nil {
		return err
	}
	if err := w.visit(id, lengthOf(page)); err != nil {
		return err
	}
	count, ids := countOf(page), page[headerSize:lengthOf(page)*filePageSize]
	if count == freeListCountOverflow {
		count, ids = native.Uint64(ids), ids[8:]
	}
	if native.Uint64(page) != id || flagsOf(page) != freeListFlag || count > uint64(len(ids)/8) {
		return corrupt("the list of free pages is malformed")
	}
	for i := range count {
		if err := w.visit(native.Uint64(ids[8*i:]), 1); err != nil {
			return err
		}
	}
	return nil
}

type element struct {
	key, value []byte
	child      uint64 // of a branch
	isBucket   bool
}

func inOrder(elements []element, low, high []byte) bool {
	for i := len(elements) - 1; i >= 0; i-- {
		key := elements[i].key
		if bytes.Compare(key, low) < 0 || high != nil && bytes.Compare(key, high) >= 0 {
			return false
		}
		high = key
	}
	return true
}

// parseNode reads the node at the start of data. Its size is 0 if it is malformed.
func parseNode(data []byte) (elements []element, size uint64) {
	if len(data) < headerSize {
		return nil, 0
	}
	flags, count := flagsOf(data), countOf(data)
	if size = headerSize + count*elementSize; size > uint64(len(data)) || flags != leafFlag && (flags != branchFlag || count == 0) {
		return nil, 0
	}
	elements = make([]element, count)
	for i := range count {
		e, at := &elements[i], headerSize+i*elementSize
		field := func(n uint64) uint64 { return uint64(native.Uint32(data[at+4*n:])) }
		offset, keySize, valueSize := field(0), field(1), uint64(0)
		if e.child = native.Uint64(data[at+8:]); flags == leafFlag {
			e.isBucket, offset, keySize, valueSize = field(0)&bucketFlag != 0, field(1), field(2), field(3)
		}
		start := at + offset
		if start != size || keySize == 0 || start+keySize+valueSize > uint64(len(data)) || e.isBucket && valueSize < bucketHeadSize {
			return nil, 0
		}
		e.key, e.value, size = data[start:][:keySize], data[start+keySize:][:valueSize], start+keySize+valueSize
	}
	return elements, size
}
