package table

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"pgmosaic/bolt"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/mdindex"
	"pgmosaic/migrations"
)

// Compaction is what Compact has done.
type Compaction struct {
	Before, After int64    // the size of the file
	Rebuilt       []string // the indexes that were damaged
}

// Compact gives the free space of the store in dir back to the file system, builds any
// damaged index again, and converts tables of format 1 to columns. Nobody may have the store open.
func Compact(ctx context.Context, dir string, bind catalog.Binder) (done Compaction, err error) {
	path := filepath.Join(dir, FileName)
	if done.Before, err = fileSize(path); err != nil {
		return done, err
	}
	// A conversion frees space in its turn.
	for converted := true; converted; {
		lost, err := bolt.Compact(ctx, path, migrations.Accept, mdindex.IsIndexBucket)
		if err != nil {
			return done, Translate(fmt.Errorf("%s: %w", path, err))
		}
		s, err := open(dir, bind)
		if err != nil {
			return done, err
		}
		if len(lost) > 0 {
			done.Rebuilt, err = s.rebuild(ctx, lost)
		}
		if err == nil {
			converted, err = s.sealAll(ctx)
		}
		if err := errors.Join(Translate(err), s.Close()); err != nil {
			return done, err
		}
	}
	done.After, err = fileSize(path)
	return done, err
}

func fileSize(path string) (int64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return 0, Translate(err)
	}
	return info.Size(), nil
}

// rebuild builds the indexes that own any of the buckets.
func (s *Store) rebuild(ctx context.Context, buckets []string) (names []string, err error) {
	tx := s.Begin(RepeatableRead)
	defer tx.Rollback()
	snap, err := tx.Snapshot()
	if err != nil {
		return nil, err
	}
	defer snap.Close()
	for _, t := range snap.Catalog().Tables() {
		for _, ix := range t.Indexes {
			if main, side := mdindex.BucketNames(ix.OID); !slices.Contains(buckets, main) && !slices.Contains(buckets, side) {
				continue
			}
			if err := tx.Reindex(t, ix); err != nil {
				return nil, err
			}
			names = append(names, t.Schema+"."+ix.Name)
		}
	}
	return names, tx.Commit(ctx)
}
