package follow

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/semaphore"

	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/types"
)

// Config is what a Manager needs of its server.
type Config struct {
	Store    *table.Store
	Registry *funcs.Registry
	Log      *slog.Logger
	// MemoryLimit bounds the writes of one commit, in bytes. Zero is no limit.
	MemoryLimit int64
}

// Manager runs the subscriptions of a store. It is safe for concurrent use.
type Manager struct {
	config    Config
	lock      *semaphore.Weighted // held while followers are stopped or started
	followers sync.Map            // of name to *follower
}

// Start starts the enabled subscriptions of a store. Close must follow.
func Start(config Config) (*Manager, error) {
	// This is the one variable of pgx that no connection string can override.
	if err := os.Unsetenv("PGSERVICE"); err != nil {
		return nil, err
	}
	records, err := config.Store.Subscriptions()
	if err != nil {
		return nil, err
	}
	m := &Manager{config: config, lock: semaphore.NewWeighted(1)}
	for _, record := range records {
		sub, err := decodeSubscription(record)
		if err != nil {
			return nil, err
		}
		m.followers.Store(sub.Name, m.newFollower(sub))
	}
	config.Store.GuardFollowed(m.checkFresh)
	for _, f := range m.followers.Range {
		f.(*follower).start()
	}
	return m, nil
}

// Close stops all subscriptions. Sessions should have ended first.
func (m *Manager) Close() {
	_ = m.lock.Acquire(context.Background(), 1) // fails only with its context
	for _, f := range m.followers.Range {
		f.(*follower).stop()
	}
}

func (m *Manager) find(name string) (*follower, error) {
	f, ok := m.followers.Load(name)
	if !ok {
		return nil, sqlerr.New(sqlerr.UndefinedObject, `subscription "%s" does not exist`, name)
	}
	return f.(*follower), nil
}

// byOID returns nil if there is no such subscription.
func (m *Manager) byOID(oid types.OID) *follower {
	for _, f := range m.followers.Range {
		if f := f.(*follower); f.oid == oid {
			return f
		}
	}
	return nil
}

// List describes the subscriptions, in order of OID.
func (m *Manager) List() (list []pgcatalog.Subscription) {
	for _, f := range m.followers.Range {
		list = append(list, f.(*follower).describe())
	}
	slices.SortFunc(list, func(a, b pgcatalog.Subscription) int { return cmp.Compare(a.OID, b.OID) })
	return list
}
