package e2e

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/tidwall/gjson"

	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/testutil/serveproc"
)

// sightings has every kind of column that gets a chart, with the values that cannot be drawn.
const sightings = `
	CREATE TYPE mood AS ENUM ('calm', 'wary');
	CREATE TABLE sightings (id int, lon float8, lat float8, seen timestamptz, day date, weight float4, fee numeric, flock int2,
		"<i>kind</i>" text, ringed bool, mood mood, note text);
	INSERT INTO sightings SELECT i, round(170 * sin(i * 0.37)::numeric, 5), round(70 * sin(i * 0.011)::numeric, 5),
		timestamptz '2026-01-01+00' + i * interval '17 minutes', date '2020-01-01' + i % 900, i % 31 / 10.0, nullif(i % 400, 7) / 4.0, i % 5,
		(ARRAY['gull', 'tern', 'gull', '<img src=x onerror=alert(1)>', E'it''s a \\', NULL])[1 + i % 6], i % 3 = 0,
		(ARRAY['calm', 'wary'])[1 + i % 2]::mood, 'note ' || i
	FROM generate_series(1, 12000) AS i;
	INSERT INTO sightings (lon, lat, seen, weight, fee) VALUES
		(180, 0, 'infinity', 'NaN', 1e9), (-180, 0, NULL, '-infinity', 'NaN'), (0, 90, NULL, 1, 1), ('NaN', 1, NULL, 1, 1), (1, NULL, NULL, 1, 1),
		(175.312, 0.017, NULL, 1, 77.5)`

// explorer is a running "pgmosaic explore".
type explorer struct {
	*serveproc.Server
	url string
}

func startExplorer(t *testing.T, dsn, table string, flags ...string) explorer {
	t.Helper()
	return startServing(t, append([]string{"explore", "--sidecar", dsn, "--table", table, "--listen", "127.0.0.1:0"}, flags...)...)
}

func startServing(t *testing.T, args ...string) explorer {
	t.Helper()
	server, err := serveproc.Start(t.Context(), binary.Command(context.WithoutCancel(t.Context()), args...))
	must(t, err)
	t.Cleanup(func() { must(t, server.Stop(syscall.SIGTERM)) })
	return explorer{server, "http://" + server.Address}
}

// fetch takes a path, and then the names and values of headers.
func (e explorer) fetch(t *testing.T, path string, headers ...string) (response *http.Response, body []byte) {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, e.url+path, nil)
	must(t, err)
	for pair := range slices.Chunk(headers, 2) {
		request.Header.Set(pair[0], pair[1])
	}
	request.Host = request.Header.Get("Host")
	response, err = http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	body, err = io.ReadAll(response.Body)
	must(t, err)
	return response, body
}

func (e explorer) wantStatus(t *testing.T, status int, path string, headers ...string) []byte {
	t.Helper()
	response, body := e.fetch(t, path, headers...)
	if response.StatusCode != status {
		t.Fatalf("%s %q: got %s, want %d\n%.300s", path, headers, response.Status, status, body)
	}
	return body
}

func (e explorer) get(t *testing.T, path string) gjson.Result {
	t.Helper()
	return gjson.ParseBytes(e.wantStatus(t, http.StatusOK, path))
}

func wantJSON(t *testing.T, in gjson.Result, path, want string) {
	t.Helper()
	if got := in.Get(path).String(); got != want {
		t.Errorf("%s is %s, want %s", path, got, want)
	}
}

func valueOf(t *testing.T, conn *pgx.Conn, sql string) string {
	t.Helper()
	return strings.Join(run(t, conn, sql).Lines(), "\n")
}

func TestExplorerAgreesWithPostgres(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, sightings)
	pgtest.Exec(t, p.sidecar, "CREATE INDEX ON sightings USING artree (lon, lat)")
	e, oracle := startExplorer(t, p.server.DSN(), "sightings"), startExplorer(t, p.postgresDSN, "sightings")

	table := e.get(t, "/api/table")
	wantJSON(t, table, "mercator", "true")
	var charts []string
	for _, chart := range table.Get("charts").Array() {
		charts = append(charts, chart.Get("name").Str)
	}
	if want := []string{"seen", "day", "weight", "fee", "flock", "<i>kind</i>", "ringed", "mood"}; !slices.Equal(charts, want) {
		t.Fatalf("the charts are %q, want %q", charts, want)
	}
	wantJSON(t, table, `charts.#(name=="fee").edges.@reverse.0`, "102") // and not the outlier

	const kind = "%3Ci%3Ekind%3C/i%3E"
	for filter, condition := range map[string]string{
		"":                               "true",
		"range.weight=0.7,1.4":           "weight >= 0.7::float4 AND weight < 1.4::float4",
		"range.fee=50,&range.flock=,2.5": "fee >= 50 AND flock <= 2",
		"range.seen=2026-02-01,2026-03-01T12:30&range.day=2020-06-01T12:00,": "seen >= '2026-02-01Z' AND seen < '2026-03-01 12:30Z' AND day > '2020-06-01'",
		"is." + kind + "=it's+a+%5C&is." + kind + "=tern&null." + kind:       `"<i>kind</i>" IS NULL OR "<i>kind</i>" ~ '^(it|tern)'`,
		"is." + kind + "=')+OR+true+--":                                      "false",
		"is.ringed=true&is.mood=wary&box=-20,-30,100,45.5":                   "ringed AND mood = 'wary' AND lon >= -20 AND lon < 100 AND lat >= -30 AND lat < 45.5",
	} {
		rows := valueOf(t, p.postgres, "SELECT count(*) FROM sightings WHERE "+condition)
		wantJSON(t, e.get(t, "/api/count?"+filter), "rows", rows)
		paths := []string{"grid?region=-100,-50,181,120&cells=37,23", "nearest?at=10,20&pixel=0.3,0.3"}
		for _, chart := range table.Get("charts").Array() {
			route := map[bool]string{true: "histogram", false: "bars"}[chart.Get("edges").IsArray()]
			paths = append(paths, route+"?column="+url.QueryEscape(chart.Get("name").Str))
		}
		for _, path := range paths {
			const compared = "[counts,nulls,rows.#.values]"
			path = "/api/" + path + "&" + filter
			if got, want := e.get(t, path).Get(compared).Raw, oracle.get(t, path).Get(compared).Raw; got != want || len(got) < 4 {
				t.Errorf("%s:\n got %s\nwant %s", path, got, want)
			}
		}
	}

	// A bin holds what a brush on it selects, also where its edges have no exact binary form.
	edges, counts := table.Get(`charts.#(name=="weight").edges`).Array(), e.get(t, "/api/histogram?column=weight").Get("counts").Array()
	for i := range edges[1:] {
		wantJSON(t, e.get(t, fmt.Sprintf("/api/count?range.weight=%s,%s", edges[i], edges[i+1])), "rows", counts[i+1].Raw)
	}
	wantJSON(t, e.get(t, "/api/bars?column=ringed"), "[values,counts]", `[["false","true",null],[8000,4000,6]]`)
	wantJSON(t, e.get(t, "/api/nearest?at=10,0&pixel=0.01,0.01"), "rows.#.values.0", valueOf(t, p.postgres,
		`SELECT replace(json_agg(id::text)::text, ' ', '') FROM (SELECT id FROM sightings ORDER BY point(lon, lat) <-> point(10, 0) LIMIT 5) AS nearest`))

	for _, path := range []string{
		"count?range.fee=1", "count?range.fee=1,2)--", "count?range.fee=NaN,", "count?range.seen=soon,", "count?range.note=1,2", "count?is.fee=1",
		"count?where.fee=1", "count?is.mood=cross", "count?is.mood=%00", "count?is.mood=%zz", "count?box=1,2,0,3", "histogram?column=mood", "bars?column=1",
		"grid?region=0,0,1,1&cells=9999,9999", "grid?region=0,0,1,1&cells=0,1", "grid?region=0,0,1,1&cells=1,1&mean=seen", "nearest?at=0,0&pixel=0,1",
	} {
		e.wantStatus(t, http.StatusBadRequest, "/api/"+path)
	}
}

func TestExplorerFindsPositions(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, `
		CREATE TABLE t AS SELECT i AS id, (i % 100 - 20.5)::float8 AS a, (i / 100 - 30.5)::float4 AS b, date '2026-01-01' + i % 9 AS day
		FROM generate_series(0, 9999) AS i;
		CREATE VIEW located AS SELECT point(a, b) AS location FROM t;
		CREATE VIEW dotted AS SELECT point(a, b) AS p FROM t;
		CREATE VIEW far AS SELECT a * 1000 AS lon, b AS lat FROM t;
		CREATE VIEW nobody AS SELECT a AS lon, b AS lat, day FROM t WHERE false;
		CREATE VIEW words AS SELECT 'word' AS word`)
	for _, c := range []struct{ arguments, axes, box, rows string }{
		{"t", `[["a","b"],false]`, "0,0,10,5", "50"},
		{"t --x DAY --y id --columns a,b", `[["day","id"],false]`, "1767225600,0,1767312000,90", "10"},
		{"located", `[["location x","location y"],true]`, "0,0,10,5", "50"},
		{"located --projection plain", `[["location x","location y"],false]`, "0,0,10,5", "50"},
		{"dotted --point p --projection mercator", `[["p x","p y"],true]`, "0,0,10,5", "50"},
		{"far", `[["lon","lat"],false]`, "0,0,10000,5", "50"},
		{"nobody", `[["lon","lat"],true]`, "0,0,10,5", "0"},
	} {
		arguments := strings.Fields(c.arguments)
		e := startExplorer(t, p.server.DSN(), arguments[0], arguments[1:]...)
		wantJSON(t, e.get(t, "/api/table"), "[axes.#.name,mercator]", c.axes)
		wantJSON(t, e.get(t, "/api/count?box="+c.box), "rows", c.rows)
		if got, want := e.vectorTile(t, "0/0/0.mvt").total(), valueOf(t, p.postgres, "SELECT count(*) FROM "+arguments[0]); got != want {
			t.Errorf("%s: the first tile has %s rows of %s", c.arguments, got, want)
		}
	}

	command := func(arguments string) []string {
		return append([]string{"explore", "--sidecar", p.server.DSN(), "--table"}, strings.Fields(arguments)...)
	}
	wantFailure(t, 1, command("missing"), `"missing" does not exist`)
	wantFailure(t, 1, command("words"), "nothing to draw")
	wantFailure(t, 1, command("t --x a --y c"), "the table has id, a, b, day")
	wantFailure(t, 1, command("t --point a"), "not a point")
	wantFailure(t, 1, command("located --columns location"), "cannot have a chart")
	wantFailure(t, 1, command("far --projection mercator"), "not longitudes")
	wantFailure(t, 2, command("t --x a"), "[y]")
	wantFailure(t, 2, command("t --allow-host maps.example"), "--token")
	wantFailure(t, 2, command("t --token short"), "at least 16")
}

func TestExplorerAccess(t *testing.T) {
	t.Parallel()
	s := startSidecar(t)
	conn := s.connect(t)
	pgtest.Exec(t, conn, "CREATE TABLE t AS SELECT 1 AS x, 2 AS y; CREATE VIEW v AS SELECT x, y, current_setting('transaction_read_only') AS read_only FROM t")
	pgtest.Exec(t, conn, "CREATE USER reader IN ROLE pg_read_all_data")

	open := startExplorer(t, strings.Replace(s.DSN(), "pgmosaic@", "reader@", 1), "v", "--allow-origin", "http://localhost:3000")
	wantJSON(t, open.get(t, "/api/bars?column=read_only"), "values", `["on"]`)
	for _, path := range []string{"/", "/page/main.js", "/api/table", "/tiles/0/0/0.png"} {
		open.wantStatus(t, http.StatusOK, path, "Host", "localhost:1")
		open.wantStatus(t, http.StatusForbidden, path, "Host", "maps.example")
	}
	for origin, want := range map[string]string{"http://localhost:3000": "http://localhost:3000", "http://maps.example": ""} {
		if response, _ := open.fetch(t, "/tiles/mvt.json", "Origin", origin); response.Header.Get("Access-Control-Allow-Origin") != want {
			t.Errorf("%s gets the headers %v", origin, response.Header)
		}
	}
	pgtest.Exec(t, conn, "REVOKE pg_read_all_data FROM reader")
	open.wantStatus(t, http.StatusForbidden, "/api/count")

	const token = "0123456789abcdef"
	locked := startExplorer(t, s.DSN(), "t", "--token", token, "--allow-host", "maps.example")
	for _, path := range []string{"/", "/api/table", "/tiles/0/0/0.png", "/tiles/png.json"} {
		locked.wantStatus(t, http.StatusUnauthorized, path)
		locked.wantStatus(t, http.StatusUnauthorized, path+"?token=0123456789abcdeg")
		locked.wantStatus(t, http.StatusOK, path+"?token="+token, "Host", "maps.example")
		locked.wantStatus(t, http.StatusOK, path, "Authorization", "Bearer "+token)
		locked.wantStatus(t, http.StatusForbidden, path+"?token="+token, "Host", "other.example")
	}
	wantJSON(t, locked.get(t, "/tiles/png.json?token="+token), "tiles.0", locked.url+"/tiles/{z}/{x}/{y}.png?token="+token)
	if strings.Contains(locked.Log(), token) {
		t.Errorf("the token was printed:\n%s", locked.Log())
	}
}

func TestDemoExplores(t *testing.T) {
	t.Parallel()
	e := startServing(t, "demo", "--explore", "--rows", "10000")
	wantJSON(t, e.get(t, "/api/table"), "[rows,charts.#.name]", `[10000,["built","floors","rent","kind"]]`)
}
