// Package migrations brings a store to the current on-disk format.
//
// Format versions only rise, one step each. A step and the record of its
// version are one commit, so a crash leaves the store at one version or the
// next. A step that has been released never changes.
package migrations

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"pgmosaic/bolt"
)

// ErrNewer is the failure to open a store that a later pgmosaic has written.
var ErrNewer = errors.New("the store has a newer format than this pgmosaic can read")

// Bucket records the format. Its page 0 is
//
//	magic    "pgmosaic"
//	version  uint32, little-endian
const Bucket = "format"

const magic = "pgmosaic"

// step takes a store from one version to the next.
type step func(*bolt.Tx) error

// steps[n] starts from version n. Version 0 is an empty file.
var steps = []step{
	createCatalog,
}

// Run applies the steps that the store lacks.
func Run(ctx context.Context, db *bolt.DB) error { return run(ctx, db, steps) }

func run(ctx context.Context, db *bolt.DB, steps []step) error {
	version, err := storedVersion(db)
	if err != nil {
		return err
	}
	if version > len(steps) {
		return fmt.Errorf("%w: it is at version %d, and the latest known is %d", ErrNewer, version, len(steps))
	}
	for ; version < len(steps); version++ {
		err := db.Update(ctx, func(tx *bolt.Tx) error {
			if err := steps[version](tx); err != nil {
				return err
			}
			return recordVersion(tx, version+1)
		})
		if err != nil {
			return fmt.Errorf("migrating to format version %d: %w", version+1, err)
		}
	}
	return nil
}

func storedVersion(db *bolt.DB) (int, error) {
	s, err := db.Snapshot()
	if err != nil {
		return 0, err
	}
	defer s.Close()
	names, err := s.Buckets()
	if err != nil || len(names) == 0 {
		return 0, err
	}
	if !slices.Contains(names, Bucket) {
		return 0, bolt.ErrForeign
	}
	b := s.Bucket(Bucket)
	if b == nil {
		return 0, fmt.Errorf("%w: its format version cannot be found", bolt.ErrCorrupt)
	}
	page, err := b.Page(0)
	if err != nil {
		return 0, err
	}
	version, ours := bytes.CutPrefix(page, []byte(magic))
	if !ours || len(version) < 4 {
		return 0, bolt.ErrForeign
	}
	return int(binary.LittleEndian.Uint32(version)), nil
}

func recordVersion(tx *bolt.Tx, version int) (err error) {
	b := tx.Bucket(Bucket)
	if b == nil {
		if b, err = tx.CreateBucket(Bucket); err != nil {
			return err
		}
	}
	return b.PutPage(0, binary.LittleEndian.AppendUint32([]byte(magic), uint32(version)))
}
