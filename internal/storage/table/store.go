package table

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"pgmosaic/bolt"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/storage/statistics"
	"pgmosaic/internal/sys/memory"
	"pgmosaic/migrations"
)

// FileName is the name of the store's file in its directory.
const FileName = "pgmosaic.db"

// Store is the tables of one data directory. It is safe for concurrent use.
type Store struct {
	db      *bolt.DB
	memory  *memory.Budget
	bind    catalog.Binder
	latest  atomic.Pointer[definitions] // the newest that any snapshot has seen
	nextOID atomic.Uint32

	followedGuard atomic.Pointer[func(*catalog.Table) error]

	counters   counters
	scans      sync.Map // of types.OID to *atomic.Int64
	samples    statistics.Cache
	relations  sync.Map // of types.OID to *relation
	locks      lock.Manager
	history    history
	patience   patience
	lastClient atomic.Pointer[lock.Session] // to have taken a snapshot
	queued     atomic.Int32                 // commits that the committer has yet to finish

	stopSealing func() // and waits for it
}

// Open opens the store in dir, creating either if need be, and brings it to the
// current format. bind may be nil if it will have only plain indexes.
func Open(dir string, bind catalog.Binder) (*Store, error) {
	s, err := open(dir, bind)
	if err == nil {
		s.startSealing()
	}
	return s, err
}

func open(dir string, bind catalog.Binder) (*Store, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, Translate(err)
	}
	path := filepath.Join(dir, FileName)
	db, err := bolt.Open(path)
	if errors.Is(err, bolt.ErrCorrupt) && !errors.Is(err, bolt.ErrLog) {
		return nil, sqlerr.From(Translate(err)).WithHint("If the tables themselves are intact, pgmosaic compact repairs the store.")
	}
	if err != nil {
		return nil, Translate(err)
	}
	s := &Store{db: db, bind: bind, patience: defaultPatience, memory: memory.NewBudget(dir), stopSealing: func() {}}
	s.locks.Memory = s.memory.NewGauge()
	db.ChargeTo(s.memory.NewGauge())
	s.history.newest.Store(new(commitRecord))
	if err := s.start(); err != nil {
		return nil, Translate(errors.Join(fmt.Errorf("%s: %w", path, err), db.Close()))
	}
	return s, nil
}

func (s *Store) start() error {
	if err := migrations.Run(context.Background(), s.db); err != nil {
		return err
	}
	state, err := s.readState()
	if err != nil {
		return err
	}
	defer state.Close()
	s.nextOID.Store(state.nextOID)
	return nil
}

// Close finishes the commits under way and closes the file. Transactions and
// Snapshots should have ended first.
func (s *Store) Close() error {
	s.stopSealing()
	s.settleCounters(context.Background())
	return Translate(s.db.Close())
}

// Sync returns once every commit that has returned is durable: see [Tx.SetAsync].
func (s *Store) Sync() error { return Translate(s.db.Sync()) }

// DB returns the underlying store, for packages that keep their own buckets in it.
func (s *Store) DB() *bolt.DB { return s.db }

// Memory returns the budget of all work on the store. It has no limit until one is set.
func (s *Store) Memory() *memory.Budget { return s.memory }

// Catalog returns the definitions as last committed.
func (s *Store) Catalog() *catalog.Catalog { return s.latest.Load().catalog }

// readState is a bolt snapshot together with the catalog that it contains.
type readState struct {
	*bolt.Snapshot
	*definitions
}

func (s *Store) readState() (readState, error) {
	file, err := s.db.Snapshot()
	if err != nil {
		return readState{}, err
	}
	known := s.latest.Load()
	defs, err := readDefinitions(file, known, s.bind)
	if err != nil {
		file.Close()
		return readState{}, err
	}
	for known == nil || known.generation < defs.generation {
		s.latest.CompareAndSwap(known, defs)
		if known = s.latest.Load(); known.generation == defs.generation {
			defs = known // so that one generation has one catalog.Version
		}
	}
	return readState{file, defs}, nil
}
