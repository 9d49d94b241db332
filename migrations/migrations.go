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

// formatBucket records the format. Its page 0 is
//
//	magic    "pgmosaic"
//	version  uint32, little-endian
const formatBucket = "format"

const magic = "pgmosaic"

// step takes a store from one version to the next.
type step func(*bolt.Tx) error

// steps[n] starts from version n. Version 0 is an empty file.
var steps = []step{
	createCatalog,
	allowColumns,
}

// Run applies the steps that the store lacks.
func Run(ctx context.Context, db *bolt.DB) error { return run(ctx, db, steps) }

func run(ctx context.Context, db *bolt.DB, steps []step) error {
	s, err := db.Snapshot()
	if err != nil {
		return err
	}
	version, err := knownVersion(s, len(steps))
	if s.Close(); err != nil {
		return err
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

// Accept fails unless Run could take the store.
func Accept(s *bolt.Snapshot) error {
	_, err := knownVersion(s, len(steps))
	return err
}

func knownVersion(s *bolt.Snapshot, latest int) (int, error) {
	version, err := storedVersion(s)
	if version > latest {
		err = fmt.Errorf("%w: it is at version %d, and the latest known is %d", ErrNewer, version, latest)
	}
	return version, err
}

func storedVersion(s *bolt.Snapshot) (int, error) {
	names, err := s.Buckets()
	if err != nil || len(names) == 0 {
		return 0, err
	}
	if !slices.Contains(names, formatBucket) {
		return 0, bolt.ErrForeign
	}
	b := s.Bucket(formatBucket)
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
	b := tx.Bucket(formatBucket)
	if b == nil {
		if b, err = tx.CreateBucket(formatBucket); err != nil {
			return err
		}
	}
	return b.PutPage(0, binary.LittleEndian.AppendUint32([]byte(magic), uint32(version)))
}
