package pgcluster

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Image is a copy of a cluster's files, as a snapshot of its disk would have them.
type Image struct{ home home }

// Image copies the files of a running cluster, in which no checkpoint may end meanwhile.
// The image must be given to Restore.
func (c *Cluster) Image() (*Image, error) {
	home, err := newHome()
	if err != nil {
		return nil, err
	}
	// The WAL comes last, so that it has every change that the other files have.
	const wal = "pg_wal"
	from := c.home.dataDir()
	err = home.copyTree(from, home.dataDir(), wal, "postmaster.pid")
	if err == nil {
		err = home.copyTree(filepath.Join(from, wal), filepath.Join(home.dataDir(), wal))
	}
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(home.dir))
	}
	return &Image{home}, nil
}

// copyTree passes over the files of some names, and those that vanish.
func (h home) copyTree(from, to string, except ...string) error {
	entries, err := os.ReadDir(from)
	if err = cmp.Or(err, os.Mkdir(to, 0o700), h.handOver(to)); err != nil {
		return err
	}
	for _, entry := range entries {
		source, target := filepath.Join(from, entry.Name()), filepath.Join(to, entry.Name())
		switch {
		case slices.Contains(except, entry.Name()):
		case entry.IsDir():
			err = h.copyTree(source, target)
		default:
			var data []byte
			if data, err = os.ReadFile(source); err == nil {
				err = cmp.Or(os.WriteFile(target, data, 0o600), h.handOver(target))
			}
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		err = nil
	}
	return nil
}

// MakeStandby has the image start as a standby that has lost its primary, and waits for pg_promote.
func (i *Image) MakeStandby(keepsSlots bool) error {
	slots := filepath.Join(i.home.dataDir(), "pg_replslot")
	if !keepsSlots {
		if err := cmp.Or(os.RemoveAll(slots), os.Mkdir(slots, 0o700), i.home.handOver(slots)); err != nil {
			return err
		}
	}
	_, err := i.home.writeFile(filepath.Join("data", "standby.signal"), "")
	return err
}

// Restore ends the server at once, and starts one from the image on the same port.
func (c *Cluster) Restore(ctx context.Context, image *Image) error {
	c.Stop()
	return c.launch(ctx, image.home)
}
