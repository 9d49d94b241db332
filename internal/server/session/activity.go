package session

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"time"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/pgwire"
)

// maxShownText is how many bytes of a statement go to the log and to pg_stat_activity.
const maxShownText = 2048

// maxScannedText bounds how much of a statement is tokenised for the log.
const maxScannedText = 128 << 10

// activity is a session's row of pg_stat_activity.
type activity struct {
	mu      sync.Mutex
	backend pgcatalog.Backend
}

func (s *session) noteActive(st *statement, began time.Time) {
	s.activity.mu.Lock()
	defer s.activity.mu.Unlock()
	b := &s.activity.backend
	b.State, b.Query = "active", st.publicText()
	b.TransactionStarted, b.QueryStarted, b.StateChanged = s.tx.started, began, began
}

func (s *session) noteIdle(status pgwire.Status) {
	s.activity.mu.Lock()
	defer s.activity.mu.Unlock()
	b := &s.activity.backend
	switch status {
	case pgwire.Idle:
		b.State = "idle"
	case pgwire.InTransaction:
		b.State = "idle in transaction"
	case pgwire.Failed:
		b.State = "idle in transaction (aborted)"
	}
	b.Application, b.TransactionStarted, b.StateChanged = s.values().ApplicationName, s.tx.started, time.Now()
}

// Backends shows the statements of other users to an administrator only.
func (s *session) Backends() (list []pgcatalog.Backend) {
	seesAll := s.role().Superuser
	s.engine.sessions.Range(func(_, value any) bool {
		other := value.(*session)
		other.activity.mu.Lock()
		b := other.activity.backend
		other.activity.mu.Unlock()
		if b.Query = shorten(b.Query); !seesAll && other.user.OID != s.user.OID {
			b.Query, b.ClientAddress = "<insufficient privilege>", ""
		}
		list = append(list, b)
		return true
	})
	slices.SortFunc(list, func(a, b pgcatalog.Backend) int { return cmp.Compare(a.PID, b.PID) })
	return list
}

func shorten(text string) string {
	return strings.ToValidUTF8(text[:min(len(text), maxShownText)], "")
}

// recordDuration records that p has run since began, logs it if slow, and returns the time.
func (s *session) recordDuration(p *portal, began time.Time) time.Time {
	now := time.Now()
	took := now.Sub(began)
	s.engine.Metrics.StatementRan(p.command, took)
	if slow := s.values().SlowStatement; slow >= 0 && took >= slow {
		attrs := []any{
			"pid", s.BackendPID(), "user", s.User(), "application", s.values().ApplicationName,
			"duration", took, "statement", loggedText(p.statement),
		}
		if p.fetchedOf != nil {
			attrs = append(attrs, "cursor", loggedText(p.fetchedOf.statement))
		}
		s.engine.Log.Info("slow statement", attrs...)
	}
	return now
}

// loggedText returns a statement without its comments and string constants,
// where secrets and users' data would be.
func loggedText(st *statement) string {
	text := st.publicText()
	scanned, err := pg.Scan(text[:min(len(text), maxScannedText)])
	if err != nil { // the cut fell within a constant
		return "<too long>"
	}
	var kept strings.Builder
	var end int32
	for _, t := range scanned.Tokens {
		if t.Start > end && end > 0 {
			kept.WriteByte(' ')
		}
		switch end = t.End; t.Token {
		case pg.Token_SQL_COMMENT, pg.Token_C_COMMENT:
		case pg.Token_SCONST, pg.Token_USCONST, pg.Token_BCONST, pg.Token_XCONST:
			kept.WriteString("'?'")
		default:
			kept.WriteString(text[t.Start:t.End])
		}
	}
	return shorten(kept.String())
}

// logFailure logs the errors that are the server's fault and not the client's.
// The messages of the others can quote users' data.
func (s *session) logFailure(e *sqlerr.Error) {
	switch e.Code {
	case sqlerr.InternalError, sqlerr.DataCorrupted, sqlerr.IOError, sqlerr.DiskFull, sqlerr.OutOfMemory:
		s.engine.Log.Error("statement failed", "pid", s.BackendPID(), "user", s.User(), "sqlstate", string(e.Code), "error", e.Message)
	}
}
