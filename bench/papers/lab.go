package main

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"

	"pgmosaic/bolt"
	"pgmosaic/indexes"
)

// lab is what the experiments share: a scratch store and a place for results.
type lab struct {
	ctx    context.Context
	out    io.Writer
	plots  string // a folder, or empty for no plots
	shrink int

	dir string
	db  *bolt.DB
}

func newLab(ctx context.Context, out io.Writer, plots string, shrink int) (l *lab, err error) {
	l = &lab{ctx: ctx, out: out, plots: plots, shrink: shrink}
	if l.dir, err = os.MkdirTemp("", "pgmosaic-papers"); err != nil {
		return nil, err
	}
	if l.db, err = bolt.Open(filepath.Join(l.dir, "store")); err != nil {
		return nil, errors.Join(err, os.RemoveAll(l.dir))
	}
	return l, nil
}

func (l *lab) close() {
	_ = l.db.Close() // the store is thrown away
	_ = os.RemoveAll(l.dir)
}

// rows returns the number of rows to use where the paper uses so many.
func (l *lab) rows(inPaper int) int { return max(inPaper/l.shrink, 1) }

func pageSize(bytes int) map[string]string {
	return map[string]string{"page_size": strconv.Itoa(bytes)}
}

const bucketName = "index"

// build makes a new index of entries, in place of the last one.
func (l *lab) build(family indexes.Family, spec indexes.Spec, entries *indexes.Entries) (indexes.Index, error) {
	index, err := family.New(spec)
	if err != nil {
		return nil, err
	}
	return index, l.db.Update(l.ctx, func(tx *bolt.Tx) error {
		if err := tx.DeleteBucket(bucketName); err != nil {
			return err
		}
		b, err := tx.CreateBucket(bucketName)
		if err != nil {
			return err
		}
		return index.Build(l.ctx, b, entries)
	})
}

// update commits a change to the index.
func (l *lab) update(change func(*bolt.Bucket) error) error {
	return l.db.Update(l.ctx, func(tx *bolt.Tx) error { return change(tx.Bucket(bucketName)) })
}

// try runs use on the index, and then undoes whatever it wrote.
func (l *lab) try(use func(*bolt.Bucket) error) (err error) {
	undo := errors.New("undo")
	if failure := l.update(func(b *bolt.Bucket) error { err = use(b); return undo }); !errors.Is(failure, undo) {
		return failure
	}
	return err
}

// search returns the rows that the index hands over, and the pages that it read.
func (l *lab) search(index indexes.Index, b *bolt.Bucket, region indexes.Region) (rows []indexes.RowID, pages int64, err error) {
	before := b.Reads()
	for cursor := index.Search(b, region); ; {
		found, err := cursor.Next(l.ctx)
		if len(found) == 0 || err != nil {
			return rows, b.Reads() - before, err
		}
		rows = append(rows, found...)
	}
}
