package e2e

import (
	"net"
	"os"
	"regexp"
	"strings"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

// wantFailure runs a command that must end with the status and say all the parts.
func wantFailure(t *testing.T, status int, args []string, parts ...string) {
	t.Helper()
	out := capture(t, binary.Command(t.Context(), args...))
	if out.status != status || out.stdout != "" {
		t.Errorf("pgmosaic %q: got %+v, want status %d and no output", args, out, status)
	}
	wantText(t, out.stderr, parts...)
}

func TestEveryCommandHasExamplesAndIsInTheManual(t *testing.T) {
	t.Parallel()
	page := func(name string) string {
		text, err := os.ReadFile("../docs/" + name)
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	pageOfFlags := map[string]string{"demo": "cli.md", "load": "loading.md", "heatmap": "loading.md", "explore": "explore.md"}
	_, list, _ := strings.Cut(pgmosaic(t, "--help").stdout, "Available Commands:")
	commands := regexp.MustCompile(`(?m)^  ([a-z]+) `).FindAllStringSubmatch(list, -1)
	if len(commands) < 8 {
		t.Fatalf("too few commands in:\n%s", list)
	}
	for _, match := range commands {
		name := match[1]
		if name == "help" || name == "completion" {
			continue
		}
		help := pgmosaic(t, name, "--help").stdout
		wantText(t, help, "Examples:", "pgmosaic "+name)
		wantText(t, page("cli.md"), "`"+name+"`")
		if pageOfFlags[name] != "" {
			for _, flag := range regexp.MustCompile(`(?m)^ {6}(--[a-z-]+)`).FindAllStringSubmatch(help, -1) {
				wantText(t, page(pageOfFlags[name]), "`"+flag[1])
			}
		}
	}
}

func TestVersionAndCompletion(t *testing.T) {
	t.Parallel()
	if out := pgmosaic(t, "version").stdout; !regexp.MustCompile(`^pgmosaic \S+ \w+/\w+ go`).MatchString(out) {
		t.Errorf("the version is %q", out)
	}
	wantText(t, pgmosaic(t, "completion", "bash").stdout, "complete ", "__start_pgmosaic")
	wantText(t, pgmosaic(t, "__complete", "load", "--date-order", "").stdout, "dmy\nmdy\n")
}

func TestWrongUsage(t *testing.T) {
	t.Parallel()
	for command, want := range map[string]string{
		"atach":                                      "attach",
		"check":                                      `"data" not set`,
		"check --data x --fast":                      "unknown flag: --fast",
		"demo --rows 5":                              "at least",
		"load --table t":                             "name one file",
		"load f --table a.b.c":                       "is not a name",
		"load f --table t --date-order dym":          "choose one of",
		"load f --table t --vector e":                "NAME=COLUMNS",
		"load f --table t --skip -1":                 "number of lines",
		"load f --table t --timezone Mars":           "--timezone",
		"heatmap --table t --x x --y y --grid 0x5":   "120x60",
		"attach --postgres postgres://u:secret@[::1": "--postgres",
	} {
		wantFailure(t, 2, strings.Fields(command), want, "--help")
	}
}

func TestFailures(t *testing.T) {
	t.Parallel()
	empty := t.TempDir()
	wantFailure(t, 1, []string{"check", "--data", empty}, "holds no store")
	if made, _ := os.ReadDir(empty); len(made) > 0 {
		t.Errorf("check made %v", made)
	}

	s := startSidecar(t)
	wantFailure(t, 1, []string{"check", "--data", s.dataDir}, "locked")
	wrongPassword := strings.Replace(pgtest.Database(t), "@", "wrong@", 1)
	wantFailure(t, 3, []string{"attach", "--postgres", wrongPassword, "--sidecar", s.DSN()}, "28P01", "Check the user, password and database in --postgres")
	wantFailure(t, 3, []string{"load", "-", "--table", "t", "--sidecar", strings.Replace(s.DSN(), "disable", "require", 1)}, "TLS settings")
	wantFailure(t, 3, []string{"heatmap", "--table", "t", "--x", "x", "--y", "y", "--sidecar", "host=" + empty}, `Start one with "pgmosaic serve`)
}

func TestVariables(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	postgres := p.postgres.Config()
	host, port, err := net.SplitHostPort(p.postgres.PgConn().Conn().RemoteAddr().String())
	if err != nil {
		t.Fatal(err)
	}
	attach := func(variable string, args ...string) output {
		cmd := binary.Command(t.Context(), append([]string{"attach", "--postgres", postgres.Database}, args...)...)
		cmd.Env = append(cmd.Env, "PGHOST="+host, "PGPORT="+port, "PGUSER="+postgres.User, "PGPASSWORD="+postgres.Password,
			"PGMOSAIC_SIDECAR="+p.server.DSN(), "PGMOSAIC_SCHEMA=from_variable", variable)
		return capture(t, cmd)
	}
	wantText(t, attach("PGMOSAIC_DRY_RUN=true").stdout, `CREATE SCHEMA "from_variable"`)
	wantText(t, attach("PGMOSAIC_DRY_RUN=true", "--schema", "from_flag").stdout, `CREATE SCHEMA "from_flag"`)
	if out := attach("PGMOSAIC_DRY_RUN=perhaps"); out.status != 2 || !strings.Contains(out.stderr, "PGMOSAIC_DRY_RUN") {
		t.Errorf("a bad variable gave %+v", out)
	}
}
