// Package powerloss records the writes and syncs in a store's directory, and makes the images
// of it that a power cut could leave.
//
// What was synced is in every image. Of the rest, each sector is written, not written or torn,
// and each name that was made or removed may be there or not. bbolt's meta pages never tear:
// like PostgreSQL's control file, they rely on a sector being written whole.
package powerloss

import (
	"bytes"
	"errors"
	"iter"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"pgmosaic/internal/sys/disk"
)

const (
	sectorSize = 512
	metaBytes  = 2 * 4096
)

// Sync is a kind of sync, which Images can pretend was never made.
type Sync string

// The kinds.
const (
	FileSync  Sync = "file" // of the log, or of the store when it is opened
	DirSync   Sync = "directory"
	PagesSync Sync = "pages" // bbolt's first
	MetaSync  Sync = "meta"  // bbolt's second
)

type event struct {
	disk.Event
	sync Sync
	meta bool
}

// Recording is what has happened in one directory.
type Recording struct {
	mu      sync.Mutex
	events  []event
	initial map[string][]byte
	latest  map[string][]byte // bbolt's file, as of its last transaction
	Stop    func()
}

// Record starts recording. The files that dir has count as synced.
func Record(t testing.TB, dir string) *Recording {
	r := &Recording{initial: map[string][]byte{}}
	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, path := range paths {
		r.initial[path] = readFile(t, path)
	}
	r.latest = maps.Clone(r.initial)
	r.Stop = disk.Observe(dir, func(e disk.Event) {
		r.mu.Lock()
		defer r.mu.Unlock()
		if e.Op == disk.Committed {
			r.addTransaction(e.Path, readFile(t, e.Path))
			return
		}
		e.Data = bytes.Clone(e.Data)
		r.events = append(r.events, event{Event: e, sync: map[disk.Op]Sync{disk.Synced: FileSync, disk.DirSynced: DirSync}[e.Op]})
	})
	return r
}

func readFile(t testing.TB, path string) []byte {
	data, err := os.ReadFile(path)
	if err != nil {
		t.Error(err)
	}
	return data
}

// addTransaction finds bbolt's writes by comparing its file with what it was.
func (r *Recording) addTransaction(path string, file []byte) {
	before := append(slices.Clip(r.latest[path]), make([]byte, len(file)-len(r.latest[path]))...)
	step := func(from, to int, kind Sync) {
		for at := from; at < to; at += sectorSize {
			if sector := file[at : at+sectorSize]; !bytes.Equal(sector, before[at:at+sectorSize]) {
				r.events = append(r.events, event{Event: disk.Event{Op: disk.Wrote, Path: path, Offset: int64(at), Data: bytes.Clone(sector)}, meta: kind == MetaSync})
			}
		}
		r.events = append(r.events, event{Event: disk.Event{Op: disk.Synced, Path: path}, sync: kind})
	}
	r.events = append(r.events, event{Event: disk.Event{Op: disk.Truncated, Path: path, Offset: int64(len(file))}})
	step(metaBytes, len(file), PagesSync)
	step(0, metaBytes, MetaSync)
	r.latest[path] = file
}

// Moment is a place in a Recording.
type Moment int

// Now returns the present moment.
func (r *Recording) Now() Moment {
	r.mu.Lock()
	defer r.mu.Unlock()
	return Moment(len(r.events))
}

// Image is a directory after a power cut.
type Image struct {
	At    Moment
	files map[string][]byte
}

// WriteTo makes the image's files in dir.
func (image Image) WriteTo(dir string) (err error) {
	for path, data := range image.files {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, filepath.Base(path)), data, 0o600))
	}
	return err
}

// Images yields count images of a stopped recording, as if it had no sync of the omitted kind.
// The power fails just before a sync, when the most is at stake, and equally often before each kind.
func (r *Recording) Images(count int, random *rand.Rand, omitted Sync) iter.Seq[Image] {
	moments := map[Sync][]int{}
	for i, e := range r.events {
		moments[e.sync] = append(moments[e.sync], i)
	}
	cuts := map[int]int{len(r.events) - 1: 1}
	for i := range count - 1 {
		choices := moments[[]Sync{FileSync, PagesSync, MetaSync}[i%3]]
		cuts[choices[random.IntN(len(choices))]]++
	}
	return func(yield func(Image) bool) {
		d := directory{}
		for path, data := range r.initial {
			d[path] = []*inode{{synced: bytes.Clone(data)}}
		}
		for i, e := range r.events {
			for range cuts[i] {
				if !yield(Image{Moment(i), d.afterPowerCut(random)}) {
					return
				}
			}
			if e.sync == "" || e.sync != omitted {
				d.apply(e)
			}
		}
	}
}

// directory has the files that each name has had since the last sync. nil stands for none.
type directory map[string][]*inode

type inode struct {
	synced  []byte
	pending []event
}

func (d directory) apply(e event) {
	if d[e.Path] == nil {
		d[e.Path] = []*inode{nil}
	}
	switch file := d[e.Path][len(d[e.Path])-1]; e.Op {
	case disk.Created:
		if file == nil {
			d[e.Path] = append(d[e.Path], &inode{})
		}
	case disk.Removed:
		d[e.Path] = append(d[e.Path], nil)
	case disk.DirSynced:
		for path, files := range d {
			d[path] = files[len(files)-1:]
		}
	case disk.Synced:
		for _, pending := range file.pending {
			file.synced = change(file.synced, pending.Event)
		}
		file.pending = nil
	default:
		file.pending = append(file.pending, e)
	}
}

func change(file []byte, e disk.Event) []byte {
	end := int(e.Offset) + len(e.Data)
	if file = append(file, make([]byte, max(end-len(file), 0))...); e.Op == disk.Truncated {
		return file[:end]
	}
	copy(file[e.Offset:], e.Data)
	return file
}

func (d directory) afterPowerCut(random *rand.Rand) map[string][]byte {
	files := map[string][]byte{}
	for _, path := range slices.Sorted(maps.Keys(d)) {
		if file := d[path][random.IntN(len(d[path]))]; file != nil {
			files[path] = file.afterPowerCut(random)
		}
	}
	return files
}

func (f *inode) afterPowerCut(random *rand.Rand) []byte {
	file, share := bytes.Clone(f.synced), []float64{0, 0.5, 0.5, 0.95, 1}[random.IntN(5)]
	for _, e := range f.pending {
		if e.Op == disk.Truncated && random.Float64() < share {
			file = change(file, e.Event)
		}
		for at := 0; at < len(e.Data); at += sectorSize {
			sector := disk.Event{Op: disk.Wrote, Offset: e.Offset + int64(at), Data: e.Data[at:min(at+sectorSize, len(e.Data))]}
			if random.Float64() < share {
				file = change(file, sector)
			} else if !e.meta && random.IntN(3) == 0 {
				sector.Data = sector.Data[:random.IntN(len(sector.Data))]
				file = change(file, sector)
			}
		}
	}
	return file
}
