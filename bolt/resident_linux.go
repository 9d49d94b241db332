package bolt

import (
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// isResident reports whether all of an aligned part of the mapping is in memory. If the
// kernel will not say, it reports true.
func isResident(pages []byte, scratch *[]byte) bool {
	count := (len(pages) + systemPageSize - 1) / systemPageSize
	*scratch = slices.Grow((*scratch)[:0], count)[:count]
	_, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&pages[0])), uintptr(len(pages)), uintptr(unsafe.Pointer(&(*scratch)[0])))
	return errno != 0 || !slices.ContainsFunc(*scratch, func(status byte) bool { return status&1 == 0 })
}
