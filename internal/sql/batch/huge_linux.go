package batch

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages takes a large allocation, which starts at a page. It is only advice,
// so a refusal does not matter.
func adviseHugePages(words []uint64) {
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&words[0])), 8*len(words)), unix.MADV_HUGEPAGE)
}
