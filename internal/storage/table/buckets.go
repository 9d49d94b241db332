package table

import (
	"encoding/binary"
	"fmt"
	"strconv"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/heap"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/internal/types"
)

// The catalog's bucket has two pages. Its header is, little-endian:
//
//	generation  uint64, raised by each commit that changes a definition
//	nextOID     uint32, above every OID that has been used
const (
	catalogBucket                 = "catalog"
	catalogHeaderPage bolt.PageID = 0
	catalogBodyPage   bolt.PageID = 1
	catalogHeaderSize             = 12
)

// definitions is one generation of the catalog.
type definitions struct {
	generation uint64
	nextOID    uint32
	catalog    *catalog.Catalog
	families   mdindex.Cache
}

// readDefinitions reads the catalog. If its generation is that of known, which may
// be nil, it returns known without decoding anything.
func readDefinitions(from bolt.Reader, known *definitions, bind catalog.Binder) (*definitions, error) {
	b, err := openBucket(from, catalogBucket)
	if err != nil {
		return nil, err
	}
	header, err := b.Page(catalogHeaderPage)
	if err != nil {
		return nil, err
	}
	if len(header) != catalogHeaderSize {
		return nil, fmt.Errorf("%w: the catalog's header is malformed", bolt.ErrCorrupt)
	}
	generation := binary.LittleEndian.Uint64(header)
	if known != nil && known.generation == generation {
		return known, nil
	}
	body, err := b.Page(catalogBodyPage)
	if err != nil {
		return nil, err
	}
	decoded, err := catalog.Decode(body)
	if err != nil {
		return nil, fmt.Errorf("%w: the catalog cannot be read: %w", bolt.ErrCorrupt, err)
	}
	for _, t := range decoded.Tables() {
		for _, ix := range t.Indexes {
			if !ix.IsPlain() {
				ix.Bound = bind(decoded, t, ix)
			}
		}
	}
	return &definitions{generation: generation, nextOID: binary.LittleEndian.Uint32(header[8:]), catalog: decoded}, nil
}

func writeDefinitions(tx *bolt.Tx, d *definitions) error {
	b, err := openBucket(tx, catalogBucket)
	if err != nil {
		return err
	}
	body, err := d.catalog.Encode()
	if err != nil {
		return err
	}
	header := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint64(nil, d.generation), d.nextOID)
	if err := b.PutPage(catalogHeaderPage, header); err != nil {
		return err
	}
	return b.PutPage(catalogBodyPage, body)
}

func openBucket(from bolt.Reader, name string) (*bolt.Bucket, error) {
	if b := from.Bucket(name); b != nil {
		return b, nil
	}
	return nil, fmt.Errorf("%w: bucket %q is missing", bolt.ErrCorrupt, name)
}

func heapBucket(table types.OID) string { return "table:" + strconv.FormatUint(uint64(table), 10) }

func indexBucket(index types.OID) string {
	name, _ := mdindex.BucketNames(index)
	return name
}

func openHeap(from bolt.Reader, t *catalog.Table) (heap.Heap, error) {
	b, err := openBucket(from, heapBucket(t.OID))
	if err != nil {
		return heap.Heap{}, err
	}
	return heap.Open(b, t.Columns)
}

// hasRows is false for a view, a sequence and nil.
func hasRows(t *catalog.Table) bool { return t != nil && t.View == nil && t.Sequence == nil }
