package bolt

import (
	"hash/fnv"
	"os"
)

// The file starts with two meta pages, which bbolt writes alternately. Each is
//
//	header     as of any page
//	           32 bytes, of which we need none
//	free list  uint64, its page
//	           16 bytes more
//	checksum   uint64, FNV-1a of all between the header and it
const (
	metaPages          = 2
	freeListOffset     = headerSize + 32
	metaChecksumOffset = freeListOffset + 24
	metaSize           = metaChecksumOffset + 8
	noFreeList         = 1<<64 - 1
)

func metaOffset(version int) int64 { return int64(version%metaPages) * filePageSize }

func readMeta(file *os.File, version int) ([]byte, error) {
	meta := make([]byte, metaSize)
	_, err := file.ReadAt(meta, metaOffset(version))
	return meta, err
}

// freeListPage returns where the commit of a version stored its free list, or noFreeList.
func freeListPage(file *os.File, version int) (uint64, error) {
	meta, err := readMeta(file, version)
	return native.Uint64(meta[freeListOffset:]), err
}

// checkMetas fails unless both meta pages are valid. bbolt treats an invalid one as
// a torn write and falls back on the other. But a meta lies within one sector and
// cannot tear, so that would silently lose a checkpoint, whose log may have been recycled.
func checkMetas(file *os.File) error {
	for version := range metaPages {
		meta, err := readMeta(file, version)
		if err != nil {
			return err
		}
		sum := fnv.New64a()
		sum.Write(meta[headerSize:metaChecksumOffset])
		if sum.Sum64() != native.Uint64(meta[metaChecksumOffset:]) {
			return corrupt("meta page %d fails its checksum, and the last checkpoint may be lost with it", version)
		}
	}
	return nil
}
