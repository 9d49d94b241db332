package server

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus/promhttp"

	"pgmosaic/internal/storage/table"
)

const httpTimeout = 10 * time.Second

// monitor serves /metrics and /healthz.
type monitor struct {
	http.Server
	store    *table.Store
	draining atomic.Bool
}

func startMonitor(address string, metrics *metrics, store *table.Store, log *slog.Logger) (*monitor, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	routes := http.NewServeMux()
	m := &monitor{store: store, Server: http.Server{
		Handler: routes, ReadTimeout: httpTimeout, WriteTimeout: httpTimeout,
		ErrorLog: slog.NewLogLogger(log.Handler(), slog.LevelWarn),
	}}
	routes.Handle("GET /metrics", promhttp.HandlerFor(metrics.registry, promhttp.HandlerOpts{}))
	routes.HandleFunc("GET /healthz", m.health)
	go func() {
		if err := m.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			log.Error("monitoring has stopped", "error", err)
		}
	}()
	log.Info("monitoring", "url", "http://"+listener.Addr().String())
	return m, nil
}

// health succeeds while the server accepts clients, can read its catalog and can write.
func (m *monitor) health(w http.ResponseWriter, _ *http.Request) {
	if m.draining.Load() {
		http.Error(w, "shutting down", http.StatusServiceUnavailable)
		return
	}
	if m.store.DB().Halted() != nil {
		http.Error(w, "the store cannot be written until the server is restarted", http.StatusServiceUnavailable)
		return
	}
	tx := m.store.Begin(table.ReadCommitted)
	defer tx.Rollback()
	snapshot, err := tx.Snapshot()
	if err != nil {
		http.Error(w, "the store cannot be read", http.StatusServiceUnavailable)
		return
	}
	snapshot.Close()
	fmt.Fprintln(w, "ok")
}
