package heatmap

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"image/png"
	"log/slog"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/server"
	"pgmosaic/internal/testutil/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

// queryLog keeps the SQL that a connection sends.
type queryLog []string

func (l *queryLog) TraceQueryStart(ctx context.Context, _ *pgx.Conn, data pgx.TraceQueryStartData) context.Context {
	*l = append(*l, data.SQL)
	return ctx
}

func (*queryLog) TraceQueryEnd(context.Context, *pgx.Conn, pgx.TraceQueryEndData) {}

func connectSidecar(t *testing.T, log *queryLog) *pgx.Conn {
	sidecar, err := server.Start(server.Config{DataDir: t.TempDir(), Listen: "127.0.0.1:0", Log: slog.New(slog.DiscardHandler)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := sidecar.Shutdown(context.Background()); err != nil {
			t.Error(err)
		}
	})
	config, err := pgx.ParseConfig(fmt.Sprintf("postgres://pgmosaic@%s/pgmosaic?sslmode=disable", sidecar.Addr()))
	if err != nil {
		t.Fatal(err)
	}
	config.Tracer = log
	conn, err := pgx.ConnectConfig(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close(context.Background()) })
	return conn
}

func TestGridIsPostgresOwnAndComesFromTheIndex(t *testing.T) {
	const rows = 10_000
	var log queryLog
	sidecar, postgres := connectSidecar(t, &log), pgtest.Connect(t)
	for _, conn := range []*pgx.Conn{sidecar, postgres} {
		pgtest.Exec(t, conn, fmt.Sprintf(`
			CREATE TABLE t (x float8, y real, n int, price numeric, at timestamptz, day date, v int);
			INSERT INTO t SELECT i * 37 %% 1009 / 7.0, i %% 211 / 3.0, i %% 97, i %% 89 / 4.0,
				timestamptz '2026-01-01+00' + i * interval '1 hour', date '2026-01-01' + i %% 400, i %% 13
			FROM generate_series(1, %d) AS i;
			INSERT INTO t VALUES ('NaN', 'infinity', NULL, 'NaN', '-infinity', 'infinity', 1)`, rows))
	}
	for _, axes := range [][2]string{{"x", "y"}, {"n", "y"}, {"price", "n"}, {"at", "day"}} {
		pgtest.Exec(t, sidecar, fmt.Sprintf("CREATE INDEX by_%s ON t USING artree (%[1]s, %s) INCLUDE (v)", axes[0], axes[1]))
		for _, value := range []string{"sum(v)", ""} {
			request := Request{Table: pgx.Identifier{"t"}, X: axes[0], Y: axes[1], Value: value, Columns: 7, Rows: 5}
			log = nil
			got, want := fetch(t, sidecar, request), fetch(t, postgres, request)
			if got.x != want.x || got.y != want.y || !slices.Equal(got.values, want.values) {
				t.Errorf("%+v:\n got %+v\nwant %+v", request, got, want)
			}
			if total := sum(got.values); value == "" && total != rows {
				t.Errorf("%v: the cells hold %v rows", axes, total)
			}
			if axes[0] != "price" { // a numeric has more values than an index's coordinates tell apart
				cells := log[slices.IndexFunc(log, func(sql string) bool { return strings.Contains(sql, "GROUP BY") })]
				if node, err := sqlcheck.IndexNode(t.Context(), sidecar, cells, "by_"+axes[0], "t"); err != nil || !strings.Contains(node, "Mosaic") {
					t.Error(node, err)
				}
			}
		}
	}
}

func fetch(t *testing.T, conn *pgx.Conn, r Request) *Grid {
	t.Helper()
	g, err := Fetch(t.Context(), conn, r)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func TestSize(t *testing.T) {
	world, norway := extent{1e6, -180, 180, -60, 60}, extent{1e6, 0, 20, 55, 65}
	onTerminal := func(terminal Terminal) func(*Request) { return func(r *Request) { r.FitTerminal(terminal) } }
	for name, c := range map[string]struct {
		x             string
		fit           func(*Request)
		extent        extent
		columns, rows int
	}{
		"a given grid":       {"lon", func(r *Request) { r.Columns, r.Rows = 9, 9 }, world, 9, 9},
		"a map":              {"lon", (*Request).FitImage, world, 540, 180},
		"a northern map":     {"LNG", onTerminal(Terminal{TrueColors, 100, 27}), norway, 40, 40},
		"a map in letters":   {"lon", onTerminal(Terminal{}), norway, 32, 16},
		"no map":             {"depth", onTerminal(Terminal{Colors256, 94, 50}), world, 80, 40},
		"a low terminal":     {"depth", onTerminal(Terminal{Colors256, 94, 17}), world, 80, 20},
		"few rows to a cell": {"depth", (*Request).FitImage, extent{rows: 54 * 36}, 54, 36},
	} {
		r := Request{X: c.x, Y: "lat"}
		c.fit(&r)
		if columns, rows := r.size(c.extent); columns != c.columns || rows != c.rows {
			t.Errorf("%s: got %dx%d, want %dx%d", name, columns, rows, c.columns, c.rows)
		}
	}
}

func labels(ticks []tick) string {
	var texts []string
	for _, t := range ticks {
		texts = append(texts, t.label)
	}
	return strings.Join(texts, ", ")
}

func TestTicksAreRound(t *testing.T) {
	start := float64(time.Date(2026, 3, 4, 10, 20, 0, 0, time.UTC).Unix())
	for want, a := range map[string]axis{
		"-100, 0, 100":                          {low: -179, high: 179},
		"0.1, 0.2, 0.3":                         {low: 0.05, high: 0.35},
		"1, 2":                                  {low: 0.5, high: 2.5, unit: 1},
		"10:20:00, 10:20:15, 10:20:30":          {isTime: true, low: start, high: start + 40},
		"Mar 4 11:00, Mar 4 12:00, Mar 4 13:00": {isTime: true, low: start, high: start + 3*3600},
		"2026-04, 2026-05, 2026-06":             {isTime: true, low: start, high: start + 100*day},
		"2030, 2040, 2050":                      {isTime: true, low: start, high: start + 30*365*day},
	} {
		if got := labels(a.ticks(4)); got != want {
			t.Errorf("%+v has the ticks %s, want %s", a, got, want)
		}
	}
}

func TestLegend(t *testing.T) {
	for want, values := range map[string][]float64{
		"log scale: 1, 10, 100, 1000":               {1, 2, math.NaN(), 3, 5000},
		"linear scale: 1, 2":                        {1, 2},
		"linear scale: 0, 2000, 4000":               {0, 2, 3, 5000},
		"linear scale: 7":                           {7, 7},
		"linear scale: -0.5, 0, 0.5":                {-0.75, 0.75},
		"linear scale: 0, 5e+307, 1e+308, 1.5e+308": {-1, math.MaxFloat64},
	} {
		l, err := newLegend(values, Auto)
		if got := l.caption() + ": " + labels(l.ticks(4)); got != want || err != nil {
			t.Errorf("%v: got %s, %v, want %s", values, got, err, want)
		}
	}
}

// staircase has 1 at the bottom left, 4 at the top right, and nothing at the top left.
func staircase(t *testing.T) *Grid {
	g := &Grid{
		title: "stairs", aspect: 2, values: []float64{1, 2, math.NaN(), 4},
		x: axis{name: "x", high: 10, cells: 2}, y: axis{name: "höhe", high: 1, cells: 2},
	}
	var err error
	if g.legend, err = newLegend(g.values, Auto); err != nil {
		t.Fatal(err)
	}
	return g
}

func text(t *testing.T, g *Grid, terminal Terminal) string {
	t.Helper()
	var out strings.Builder
	if err := g.WriteText(&out, terminal); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestText(t *testing.T) {
	const want = `höhe  stairs
   1 ┤                        @@@@@@@@@@@@@@@@@@@@@@@@
   0 ┤........................========================
     └┬───────────────────────┬──────────────────────┬
      0                       5                     10
                             x
      .....::::::-----=====++++++*****#####%%%%%%@@@@@ linear scale
      1               2               3              4
`
	if got := text(t, staircase(t), Terminal{}); got != want {
		t.Errorf("got\n%s", got)
	}

	// In colour, one line holds both rows: the upper in front, the lower behind.
	cells := strings.Repeat("▀", 24)
	for colors, want := range map[Colors]string{
		TrueColors: "\x1b[38;2;12;14;26m\x1b[48;2;52;58;140m" + cells + "\x1b[38;2;255;252;220m",
		Colors256:  "\x1b[38;5;233m\x1b[48;5;18m" + cells + "\x1b[38;5;230m\x1b[48;5;37m" + cells + "\x1b[0m\n",
	} {
		if got := text(t, staircase(t), Terminal{Colors: colors}); !strings.Contains(got, want) {
			t.Errorf("%q is missing from %q", want, got)
		}
	}
}

func TestAnOddRowLeavesHalfALineUnpainted(t *testing.T) {
	g := staircase(t)
	g.y.cells = 1
	if got := text(t, g, Terminal{Colors: Colors256}); !strings.Contains(got, "\x1b[38;5;18m\x1b[49m▀") {
		t.Errorf("got %q", got)
	}
}

func TestTextFitsTheTerminal(t *testing.T) {
	conn, escapes := pgtest.Connect(t), regexp.MustCompile("\x1b[^m]*m")
	pgtest.Exec(t, conn, `CREATE TABLE t AS SELECT i * 1.5 AS a_rather_long_name, timestamp '2026-01-01' + i * interval '1 min' AS at FROM generate_series(1, 500) AS i`)
	for _, terminal := range []Terminal{{TrueColors, 80, 24}, {NoColors, 50, 20}, {Colors256, 300, 40}} {
		for _, axes := range [][2]string{{"a_rather_long_name", "at"}, {"at", "a_rather_long_name"}} {
			request := Request{Table: pgx.Identifier{"t"}, X: axes[0], Y: axes[1]}
			request.FitTerminal(terminal)
			drawn := escapes.ReplaceAllString(text(t, fetch(t, conn, request), terminal), "")
			lines := strings.Split(drawn, "\n")
			if len(lines) > terminal.Height || slices.ContainsFunc(lines, func(line string) bool { return utf8.RuneCountInString(line) > terminal.Width }) {
				t.Errorf("this does not fit %+v:\n%s", terminal, drawn)
			}
		}
	}
}

func TestPNG(t *testing.T) {
	var file bytes.Buffer
	g := staircase(t)
	if err := g.WritePNG(&file); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	for i, level := range []float64{0, 1.0 / 3, math.NaN(), 1} {
		if got, want := picture.At(size.X*(1+i%2*2)/4, size.Y*(3-i/2*2)/4), ColorOf(level); got != want {
			t.Errorf("cell %d is %v, want %v", i, got, want)
		}
	}
}

func TestSVG(t *testing.T) {
	var file bytes.Buffer
	g := staircase(t)
	g.title = `a < "b" & </text>`
	if err := g.WriteSVG(&file); err != nil {
		t.Fatal(err)
	}
	var picture struct {
		Width  int `xml:"width,attr"`
		Height int `xml:"height,attr"`
		Rects  []struct {
			X      int    `xml:"x,attr"`
			Y      int    `xml:"y,attr"`
			Width  int    `xml:"width,attr"`
			Height int    `xml:"height,attr"`
			Fill   string `xml:"fill,attr"`
		} `xml:"rect"`
		Texts []string `xml:"text"`
	}
	if err := xml.Unmarshal(file.Bytes(), &picture); err != nil {
		t.Fatal(err)
	}
	for i, level := range []float64{0, 1.0 / 3, math.NaN(), 1} {
		x, y, got := picture.Width*(1+i%2*2)/4, picture.Height*(3-i/2*2)/4, ""
		for _, r := range picture.Rects {
			if r.X <= x && x < r.X+r.Width && r.Y <= y && y < r.Y+r.Height {
				got = r.Fill
			}
		}
		if want := hexColor(ColorOf(level)); got != want {
			t.Errorf("cell %d is %s, want %s", i, got, want)
		}
	}
	if !slices.Contains(picture.Texts, g.title) || !slices.Contains(picture.Texts, "höhe") {
		t.Errorf("the texts are %q", picture.Texts)
	}
}
