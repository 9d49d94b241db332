package server

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"pgmosaic/bolt"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/sys/memory"
)

// metrics is a session.Metrics for Prometheus.
type metrics struct {
	registry *prometheus.Registry

	sessions          prometheus.Gauge
	opened, retries   prometheus.Counter
	errors            *prometheus.CounterVec
	byCommand         map[string]prometheus.Observer
	ofAnyOtherCommand prometheus.Observer
}

func newMetrics(dataDir string, db *bolt.DB) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(prometheus.WrapRegistererWithPrefix("pgmosaic_", registry))
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "store_size_bytes", Help: "Size of the store's file."}, func() float64 {
		info, err := os.Stat(filepath.Join(dataDir, table.FileName))
		if err != nil {
			return math.NaN()
		}
		return float64(info.Size())
	})
	addStoreStats(add, db)
	durations := add.NewHistogramVec(prometheus.HistogramOpts{
		Name: "statement_duration_seconds", Help: "Time to run a statement and send its rows.",
		Buckets: prometheus.ExponentialBuckets(100e-6, 4, 10),
	}, []string{"command"})
	m := &metrics{
		registry: registry,
		sessions: add.NewGauge(prometheus.GaugeOpts{Name: "sessions", Help: "Open sessions."}),
		opened:   add.NewCounter(prometheus.CounterOpts{Name: "sessions_total", Help: "Sessions opened."}),
		retries:  add.NewCounter(prometheus.CounterOpts{Name: "statement_retries_total", Help: "Statements run again after a conflict."}),
		errors:   add.NewCounterVec(prometheus.CounterOpts{Name: "errors_total", Help: "Errors sent to sessions."}, []string{"sqlstate"}),

		byCommand: map[string]prometheus.Observer{}, ofAnyOtherCommand: durations.WithLabelValues("other"),
	}
	for _, command := range []string{"SELECT", "INSERT", "UPDATE", "DELETE", "COPY", "FETCH", "COMMIT"} {
		m.byCommand[command] = durations.WithLabelValues(strings.ToLower(command))
	}
	return m
}

func (m *metrics) addMemory(budget *memory.Budget) {
	add := promauto.With(prometheus.WrapRegistererWithPrefix("pgmosaic_", m.registry))
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "memory_limit_bytes", Help: "Size of the memory budget."},
		func() float64 { return float64(budget.Stats().Limit) })
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "memory_reserved_bytes", Help: "Part of the budget that work in progress holds."},
		func() float64 {
			stats := budget.Stats()
			return float64(stats.Reserved - stats.Shared)
		})
	add.NewCounterFunc(prometheus.CounterOpts{Name: "memory_waits_total", Help: "Waits for memory by work that cannot spill."},
		func() float64 { return float64(budget.Stats().Waits) })
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "spill_size_bytes", Help: "Size of the spill files."},
		func() float64 { return float64(budget.Stats().InFiles) })
	add.NewCounterFunc(prometheus.CounterOpts{Name: "spilled_bytes_total", Help: "Bytes put in spill files."},
		func() float64 { return float64(budget.Stats().Spilled) })
}

func addStoreStats(add promauto.Factory, db *bolt.DB) {
	counter := func(name, help string, read func(bolt.Stats) float64) {
		add.NewCounterFunc(prometheus.CounterOpts{Name: name, Help: help}, func() float64 { return read(db.Stats()) })
	}
	counter("log_commits_total", "Commits written to the log.", func(s bolt.Stats) float64 { return float64(s.Commits) })
	counter("log_syncs_total", "Syncs of the log, one for each commit group.", func(s bolt.Stats) float64 { return float64(s.LogSyncs) })
	counter("log_bytes_total", "Bytes of records written to the log.", func(s bolt.Stats) float64 { return float64(s.LogBytes) })
	counter("log_seconds_total", "Time spent writing and syncing the log.", func(s bolt.Stats) float64 { return s.LogTime.Seconds() })
	counter("checkpoints_total", "Checkpoints completed.", func(s bolt.Stats) float64 { return float64(s.Checkpoints) })
	counter("checkpoint_failures_total", "Checkpoints that failed.", func(s bolt.Stats) float64 { return float64(s.FailedCheckpoints) })
	counter("checkpoint_seconds_total", "Time spent on completed checkpoints.", func(s bolt.Stats) float64 { return s.CheckpointTime.Seconds() })
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "store_pinned_bytes", Help: "Free space that open snapshots keep from being reused."},
		func() float64 { return float64(db.Stats().PinnedBytes) })
}

func (m *metrics) SessionOpened() {
	m.sessions.Inc()
	m.opened.Inc()
}

func (m *metrics) SessionClosed()             { m.sessions.Dec() }
func (m *metrics) StatementRetried()          { m.retries.Inc() }
func (m *metrics) ErrorSent(code sqlerr.Code) { m.errors.WithLabelValues(string(code)).Inc() }

func (m *metrics) StatementRan(command string, took time.Duration) {
	observer, ok := m.byCommand[command]
	if !ok {
		observer = m.ofAnyOtherCommand
	}
	observer.Observe(took.Seconds())
}
