package e2e

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/indexes/families"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// TestScripts runs each file of testdata/sql on both servers. A file holds no
// answers: PostgreSQL gives them. Statements end in a semicolon at the end of a
// line, and may follow these comments:
//
//	-- fails            it must fail, with PostgreSQL's SQLSTATE and position
//	-- fails anywhere   likewise, but at any position
//	-- refused CODE     only the sidecar runs it, and must fail so
//	-- sidecar          only the sidecar runs it
//	-- as: SQL          PostgreSQL runs this in its place
//	-- as a scan        the sidecar runs it with no index in PostgreSQL's place
//	-- plan: TEXT       the sidecar's plan must hold TEXT
//	-- no plan: TEXT    the sidecar's plan must not
//
// Rows are compared as matchFor says. A file that has the word FAMILY is run once
// with each index family in its place.
func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/sql/*.sql")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no scripts: %v", err)
	}
	for _, path := range paths {
		script, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		name := strings.TrimSuffix(filepath.Base(path), ".sql")
		if !strings.Contains(string(script), "FAMILY") {
			runScript(t, name, string(script))
			continue
		}
		for _, family := range families.All() {
			runScript(t, name+"/"+family.Name, strings.ReplaceAll(string(script), "FAMILY", family.Name))
		}
	}
}

func runScript(t *testing.T, name, script string) {
	t.Run(name, func(t *testing.T) {
		t.Parallel()
		p := newPair(t)
		for text := range strings.SplitSeq(strings.TrimSuffix(script, ";\n"), ";\n") {
			p.play(t, parseStep(text))
		}
	})
}

// step is one statement of a script.
type step struct {
	sql        string
	directives map[string][]string
}

var directive = regexp.MustCompile(`^-- (fails anywhere|fails|sidecar|as a scan)$|^-- (refused|as:|plan:|no plan:) (.*)$`)

func parseStep(text string) step {
	s := step{directives: map[string][]string{}}
	for line := range strings.SplitSeq(text, "\n") {
		if match := directive.FindStringSubmatch(line); match != nil {
			s.directives[match[1]+match[2]] = append(s.directives[match[1]+match[2]], match[3])
		} else if !strings.HasPrefix(line, "--") {
			s.sql = strings.TrimSpace(s.sql + "\n" + line)
		}
	}
	return s
}

func (s step) has(name string) bool { return s.directives[name] != nil }

func (p *pair) play(t *testing.T, s step) {
	t.Helper()
	p.checkPlan(t, s)
	match := matchFor(s.sql)
	switch {
	case s.has("sidecar"):
		pgtest.Exec(t, p.sidecar, s.sql)
	case s.has("refused"):
		wantCode(t, s.sql, refusal(t, p.sidecar, s.sql), s.directives["refused"][0])
	case s.has("fails"):
		p.sameError(t, s.sql)
	case s.has("fails anywhere"):
		wantCode(t, s.sql, refusal(t, p.sidecar, s.sql), refusal(t, p.postgres, s.sql).Code)
	case s.has("as:"):
		p.sidecarGives(t, s.sql, match, run(t, p.postgres, strings.Join(s.directives["as:"], " ")))
	case s.has("as a scan"):
		p.sidecarGives(t, s.sql, match, run(t, p.sidecar, "SET LOCAL enable_indexscan = off; "+s.sql))
	default:
		p.sameBy(t, match, s.sql)
	}
}

func (p *pair) sidecarGives(t *testing.T, sql string, match sqlcheck.Match, want sqlcheck.Result) {
	t.Helper()
	got, err := sqlcheck.Run(t.Context(), p.sidecar, sql)
	if err = errors.Join(err, match.Compare(got, want)); err != nil {
		t.Errorf("%s:\n%v", sql, err)
	}
}

func wantCode(t *testing.T, sql string, got *pgconn.PgError, want string) {
	t.Helper()
	if got.Code != want {
		t.Errorf("%s:\n got %v\nwant SQLSTATE %s", sql, got, want)
	}
}

func (p *pair) checkPlan(t *testing.T, s step) {
	t.Helper()
	if !s.has("plan:") && !s.has("no plan:") {
		return
	}
	explained, err := sqlcheck.Run(t.Context(), p.sidecar, "EXPLAIN "+s.sql)
	plan := strings.Join(explained.Lines(), "\n")
	for name, wanted := range map[string]bool{"plan:": true, "no plan:": false} {
		for _, text := range s.directives[name] {
			if err != nil || strings.Contains(plan, text) != wanted {
				t.Errorf("%s:\nwant %s %s\ngot %v\n%s", s.sql, name, text, err, plan)
			}
		}
	}
}
