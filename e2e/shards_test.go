package e2e

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

// fleet is some empty sidecars beside an empty PostgreSQL database.
type fleet struct {
	servers     []*sidecar
	shards      []*pgx.Conn
	postgresDSN string
	postgres    *pgx.Conn
}

func newFleet(t *testing.T, postgresDSN string, shards int) *fleet {
	t.Helper()
	f := &fleet{postgresDSN: postgresDSN, postgres: pgtest.Dial(t, postgresDSN)}
	for range shards {
		server := startSidecar(t)
		f.servers, f.shards = append(f.servers, server), append(f.shards, server.connect(t))
	}
	return f
}

func (f *fleet) onShards(t *testing.T, sql string) {
	t.Helper()
	for _, shard := range f.shards {
		pgtest.Exec(t, shard, sql)
	}
}

// attachArgs names the shards of the given positions, or all.
func (f *fleet) attachArgs(flags []string, positions ...int) []string {
	args := append([]string{"attach", "--postgres", f.postgresDSN}, flags...)
	for i, server := range f.servers {
		if len(positions) == 0 {
			args = append(args, "--sidecar", server.DSN())
		} else if i < len(positions) {
			args = append(args, "--sidecar", f.servers[positions[i]].DSN())
		}
	}
	return args
}

func (f *fleet) attach(t *testing.T, flags ...string) output {
	t.Helper()
	return pgmosaic(t, f.attachArgs(flags)...)
}

// same wants a query on the sharded table to answer as one on the local table.
func (f *fleet) same(t *testing.T, sql string) {
	t.Helper()
	wantSameRows(t, sql, run(t, f.postgres, fmt.Sprintf(sql, "mosaic.places")), run(t, f.postgres, fmt.Sprintf(sql, "places")))
}

// shardScan is a Foreign Scan of EXPLAIN ANALYZE.
type shardScan struct {
	RemoteSQL string  `json:"Remote SQL"`
	Rows      float64 `json:"Actual Rows"`
	Async     bool    `json:"Async Capable"`
	Filter    string
	Plans     []shardScan
}

// scans runs a statement under auto_explain, which also sees into functions.
func (f *fleet) scans(t *testing.T, sql string) (scans []shardScan) {
	t.Helper()
	var nodes []shardScan
	config := f.postgres.Config()
	config.OnNotice = func(_ *pgconn.PgConn, notice *pgconn.Notice) {
		var explained struct{ Plan shardScan }
		_, plan, _ := strings.Cut(notice.Message, "plan:")
		if err := json.Unmarshal([]byte(plan), &explained); err != nil {
			t.Errorf("%s: %v", notice.Message, err)
		}
		nodes = append(nodes, explained.Plan)
	}
	config.RuntimeParams["options"] = "-c session_preload_libraries=auto_explain -c auto_explain.log_min_duration=0 -c auto_explain.log_level=notice " +
		"-c auto_explain.log_nested_statements=on -c auto_explain.log_analyze=on -c auto_explain.log_verbose=on -c auto_explain.log_format=json"
	conn, err := pgx.ConnectConfig(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	for run(t, conn, sql); len(nodes) > 0; nodes = append(nodes[1:], nodes[0].Plans...) {
		if nodes[0].RemoteSQL != "" {
			scans = append(scans, nodes[0])
		}
	}
	return scans
}

// wantIndexed wants a scan on each shard that the index serves, and returns them.
func (f *fleet) wantIndexed(t *testing.T, sql, node, index string) []shardScan {
	t.Helper()
	scans := f.scans(t, sql)
	if len(scans) != len(f.shards) {
		t.Fatalf("%s: got the scans %+v, want one for each shard", sql, scans)
	}
	for i, scan := range scans {
		got, err := sqlcheck.IndexNode(t.Context(), f.shards[i], scan.RemoteSQL, index, "places")
		if err != nil || !strings.HasPrefix(got, node) || scan.Filter != "" {
			t.Errorf("%s: shard %d runs %+v as %q: %v", sql, i+1, scan, got, err)
		}
	}
	return scans
}

const (
	shardedRows   = 12_000
	shardedPlaces = "CREATE TABLE places (id bigint NOT NULL, x float8, y float8, at timestamptz, v float8, n int, r real, d numeric(6, 2), name text)"
	byHashOfID    = "--partition-by=hash (id)"
)

// fillPlaces gives the local and the sharded table the same rows, whose sums are exact.
func (f *fleet) fillPlaces(t *testing.T) {
	t.Helper()
	pgtest.Exec(t, f.postgres, shardedPlaces+fmt.Sprintf(`; SELECT setseed(0.5);
		INSERT INTO places SELECT i, random() * 100, random() * 50, '2026-01-01+00'::timestamptz + i * interval '3 minutes',
			nullif(i %% 97, 3) / 4.0, nullif(i %% 13, 0), i %% 7, i %% 1000 / 100.0, 'n' || i FROM generate_series(1, %d) i;
		INSERT INTO mosaic.places SELECT * FROM places`, shardedRows))
}

func TestShardsAnswerAsOneTable(t *testing.T) {
	t.Parallel()
	f := newFleet(t, pgtest.Database(t), 3)
	f.onShards(t, shardedPlaces+`; ALTER TABLE places ADD PRIMARY KEY (id);
		CREATE INDEX by_place ON places USING artree (x, y) INCLUDE (v, name, n, r, d, id, at);
		CREATE INDEX by_time ON places USING artree (at, n)`)
	if out := f.attach(t, byHashOfID); !strings.Contains(out.stderr, `after loading it, run ANALYZE "mosaic"."places"`) || out.stdout != `attached "mosaic"."places"
installed "mosaic"."places_mosaic_by_x_y"
installed "mosaic"."places_mosaic_by_at_n"
` {
		t.Errorf("attach printed %+v", out)
	}
	f.fillPlaces(t)
	for i, shard := range f.shards {
		if rows := len(run(t, shard, "SELECT id FROM places").Rows); rows < shardedRows/4 {
			t.Errorf("shard %d got %d rows", i+1, rows)
		}
	}

	if out := f.attach(t, byHashOfID); out.stderr != "" {
		t.Errorf("a refresh printed %+v", out)
	}
	t.Run("mosaics", f.testMosaics)
	t.Run("queries", f.testQueries)
	t.Run("writes", f.testWrites)
	t.Run("dead shard", f.testDeadShard)
}

const (
	shardedMosaic  = "SELECT * FROM mosaic.places_mosaic_by_x_y(10, 70, 6, 5, 45, 4)"
	shardedNearest = "SELECT id FROM %s ORDER BY point(x, y) <-> point(30, 20) LIMIT 10"
)

func (f *fleet) testMosaics(t *testing.T) {
	var measures string
	for _, column := range []string{"v", "n", "r", "d", "id"} {
		measures += fmt.Sprintf("count(%[1]s), sum(%[1]s), avg(%[1]s), min(%[1]s), max(%[1]s), ", column)
	}
	// PostgreSQL 14 runs the branches of a UNION ALL one after another.
	async := run(t, f.postgres, "SELECT current_setting('server_version_num')::int >= 150000").Rows[0][0] == "t"
	for _, region := range []string{"10, 11, 2, 5, 6, 2", "10, 18, 2, 5, 9, 2", "0, 100, 2, 0, 50, 2"} {
		scans := f.scans(t, "SELECT * FROM mosaic.places_mosaic_by_x_y("+region+")")
		if len(scans) != 3 || slices.ContainsFunc(scans, func(scan shardScan) bool { return !strings.Contains(scan.RemoteSQL, "GROUP BY") }) {
			t.Errorf("%s: want each shard to group, got %+v", region, scans)
		}
	}
	for _, c := range []struct{ sharded, index, local string }{
		{shardedMosaic, "by_place", `SELECT width_bucket(x, 10, 70, 6), width_bucket(y, 5, 45, 4), count(*), ` + measures + `count(at), min(at), max(at)
			FROM places WHERE x >= 10 AND x < 70 AND y >= 5 AND y < 45 GROUP BY 1, 2`},
		{"SELECT * FROM mosaic.places_mosaic_by_at_n('2026-01-03+00', '2026-01-20+00', '5 days', n_from => 0, n_to => 12, n_cells => 2)", "by_time",
			`SELECT date_bin('5 days', at, '2026-01-03+00'), width_bucket(n, 0, 12, 2), count(*)
			FROM places WHERE at >= '2026-01-03+00' AND at < '2026-01-20+00' AND n < 12 GROUP BY 1, 2`},
	} {
		got, want := run(t, f.postgres, c.sharded), run(t, f.postgres, c.local)
		if err := matchFor(c.local).Compare(got, want); err != nil || len(want.Rows) == 0 {
			t.Fatalf("%s: %v, of %d cells", c.sharded, err, len(want.Rows))
		}
		for i, column := range want.Columns {
			if got.Columns[i].DataTypeOID != column.DataTypeOID {
				t.Errorf("%s has type %d, want %d", got.Columns[i].Name, got.Columns[i].DataTypeOID, column.DataTypeOID)
			}
		}
		for _, scan := range f.wantIndexed(t, c.sharded, "Mosaic Scan", c.index) {
			if int(scan.Rows) > len(want.Rows) || scan.Async != async {
				t.Errorf("%+v: want at most %d cells, sent asynchronously", scan, len(want.Rows))
			}
		}
	}
}

func (f *fleet) testQueries(t *testing.T) {
	const box = "SELECT * FROM %s WHERE point(x, y) <@ box '(10,10),(14,14)'"
	for _, sql := range []string{box, shardedNearest, "SELECT id FROM %s WHERE n = 5 ORDER BY point(x, y) <-> point(30, 20) LIMIT 700",
		"SELECT name FROM %s WHERE id IN (1, 2, 3, 4711)", "SELECT n, count(*), avg(v) FROM %s GROUP BY 1"} {
		f.same(t, sql)
	}
	for _, scan := range f.wantIndexed(t, fmt.Sprintf(box, "mosaic.places"), "Index Scan", "by_place") {
		if !scan.Async {
			t.Errorf("%+v does not run asynchronously", scan)
		}
	}
	if scans := f.scans(t, "SELECT * FROM mosaic.places WHERE id = 7"); len(scans) != 1 {
		t.Errorf("a lookup by key ran %+v", scans)
	}

	nearest := fmt.Sprintf(shardedNearest, "mosaic.places")
	const indexScans = "SELECT scans FROM pgmosaic_indexes WHERE indexname = 'by_place'"
	var oneMore []string
	for _, shard := range f.shards {
		oneMore = append(oneMore, run(t, shard, "SELECT ("+indexScans+") + 1").Rows[0][0])
	}
	for i, scan := range f.scans(t, nearest) {
		if wantRows(t, f.shards[i], indexScans, oneMore[i]); scan.Rows > 10 {
			t.Errorf("%+v: the merge read more rows than it returns", scan)
		}
	}
	// While PostgreSQL's cursor is open, a shard shows the last that it was asked.
	// PostgreSQL asks for a second batch only when it has read all of the first.
	pgtest.Exec(t, f.postgres, "BEGIN; DECLARE nearest CURSOR FOR "+nearest+"; FETCH 10 FROM nearest")
	defer pgtest.Exec(t, f.postgres, "ROLLBACK")
	for _, shard := range f.shards {
		wantRows(t, shard, "SELECT split_part(query, ' FROM', 1) FROM pg_stat_activity WHERE state = 'idle in transaction'", "FETCH 128")
	}
}

func (f *fleet) testWrites(t *testing.T) {
	for _, sql := range []string{
		"UPDATE %s SET v = v + 1 WHERE x < 5 RETURNING id, v",
		"DELETE FROM %s WHERE y > 49 RETURNING id",
		"INSERT INTO %s (id, name) VALUES (-1, 'a'), (-2, 'b'), (-3, NULL) RETURNING *",
		"SELECT * FROM %s",
	} {
		f.same(t, sql)
	}
	if scans := f.scans(t, "UPDATE mosaic.places SET n = n WHERE id = 1"); len(scans) != 1 || !strings.HasPrefix(scans[0].RemoteSQL, "UPDATE") {
		t.Errorf("an update was not shipped whole: %+v", scans)
	}
	// Each would leave a row where a query by its key does not look.
	for _, sql := range []string{
		"UPDATE mosaic.places SET id = id + 100000 WHERE id < 10",
		"UPDATE mosaic_shard2.places SET id = id + 100000 WHERE id < 10",
		"INSERT INTO mosaic_shard1.places (id) SELECT generate_series(-20, -10)",
	} {
		if refused := refusal(t, f.postgres, sql); refused.Code != "0A000" || refused.Hint == "" {
			t.Errorf("%s: got %v", sql, refused)
		}
	}
	f.same(t, "SELECT id FROM %s")
}

func (f *fleet) testDeadShard(t *testing.T) {
	dead := f.servers[1]
	if err := dead.Stop(syscall.SIGKILL); err == nil {
		t.Fatal("the shard outlived SIGKILL")
	}
	queries := []string{"SELECT count(*) FROM mosaic.places", "SELECT id FROM mosaic.places WHERE x < 1", fmt.Sprintf(shardedNearest, "mosaic.places"), shardedMosaic}
	for _, sql := range append(queries, "INSERT INTO mosaic.places (id) SELECT generate_series(-20, -10)") {
		if refused := refusal(t, f.postgres, sql); !strings.HasPrefix(refused.Code, "08") {
			t.Errorf("%s: got %v, want a connection error", sql, refused)
		}
	}
	wantFailure(t, 3, f.attachArgs([]string{byHashOfID}), dead.Address)
	dead.serve(t, dead.Address)
	f.same(t, "SELECT id FROM %s")
}

func TestShardsByRange(t *testing.T) {
	t.Parallel()
	f := newFleet(t, pgtest.Database(t), 3)
	f.onShards(t, shardedPlaces+"; CREATE INDEX ON places USING artree (x); CREATE UNIQUE INDEX ids ON places (id)")
	byRange := []string{"--partition-by", "RANGE(X)", "--split-at", "30", "--split-at", "62.50"}
	script := f.attach(t, append(byRange, "--dry-run")...)
	wantText(t, script.stderr, `index "ids" lacks column "x"`)
	wantRows(t, f.postgres, "SELECT count(*) FROM pg_foreign_server", "0")
	if out := psql(t, f.postgresDSN, script.stdout, "--set", "ON_ERROR_STOP=on"); out.status != 0 {
		t.Fatalf("%+v", out)
	}
	f.fillPlaces(t)
	wantRows(t, f.shards[1], "SELECT min(x) >= 30, max(x) < 62.5 FROM places", "t|t")
	f.wantNothingToDo(t, byRange...)

	f.same(t, "SELECT id FROM %s WHERE x BETWEEN 29 AND 31")
	f.same(t, shardedNearest)
	for bounds, shards := range map[[2]float64]int{{1, 30}: 1, {31, 62}: 1, {40, 90}: 2, {0, 100}: 3} {
		sql := fmt.Sprintf("SELECT * FROM mosaic.places_mosaic_by_x(%v, %v, 4)", bounds[0], bounds[1])
		wantSameRows(t, sql, run(t, f.postgres, sql), run(t, f.postgres,
			fmt.Sprintf("SELECT width_bucket(x, %[1]v, %[2]v, 4), count(*) FROM places WHERE x >= %[1]v AND x < %[2]v GROUP BY 1", bounds[0], bounds[1])))
		if scans := f.scans(t, sql); len(scans) != shards {
			t.Errorf("%s ran %+v, want %d scans", sql, scans, shards)
		}
	}

	pgtest.Exec(t, f.postgres, "ALTER DATABASE "+f.postgres.Config().Database+" SET constraint_exclusion = on")
	wantFailure(t, 1, f.attachArgs(byRange, 1, 0, 2), `shard 1 holds a row that does not belong there: "x" is '`, "Nothing was changed")
	moved := []string{"--partition-by", "range (x)", "--split-at", "30", "--split-at", "60"}
	wantFailure(t, 1, f.attachArgs(moved), `shard 2 holds a row that does not belong there: "x" is '6`)
	pgtest.Exec(t, f.postgres, `DELETE FROM mosaic.places WHERE x >= 60 AND x < 62.5`)
	f.attach(t, moved...)
	pgtest.Exec(t, f.postgres, "INSERT INTO mosaic.places SELECT * FROM places WHERE x >= 60 AND x < 62.5")
	f.same(t, "SELECT id FROM %s WHERE x >= 61")
	wantSameRows(t, "moved", run(t, f.postgres, "SELECT count FROM mosaic.places_mosaic_by_x(60.5, 62, 1)"),
		run(t, f.postgres, "SELECT count(*) FROM places WHERE x >= 60.5 AND x < 62"))

	pgtest.Exec(t, f.shards[2], "INSERT INTO places (id) VALUES (0)")
	wantFailure(t, 1, f.attachArgs(moved), `shard 3 holds a row that does not belong there: "x" is NULL`)
}

// wantNothingToDo wants a refresh to lock no table.
func (f *fleet) wantNothingToDo(t *testing.T, flags ...string) {
	t.Helper()
	script := f.attach(t, append(slices.Clone(flags), "--dry-run")...).stdout
	for line := range strings.Lines(script) {
		if verb, _, _ := strings.Cut(line, " "); verb == "CREATE" || verb == "ALTER" || verb == "DROP" {
			t.Errorf("a refresh would run: %s", line)
		}
	}
}

func TestShardsRefresh(t *testing.T) {
	t.Parallel()
	f := newFleet(t, pgtest.Database(t), 3)
	f.onShards(t, `CREATE TABLE places (id int PRIMARY KEY, x float8, old text); CREATE INDEX ON places USING artree (x);
		CREATE TABLE gone (id int); CREATE TABLE keyless (n int); CREATE VIEW top AS SELECT id FROM places LIMIT 1`)
	pgtest.Exec(t, f.shards[0], "CREATE TABLE scratch (id int)")
	wantText(t, f.attach(t, byHashOfID).stderr, `"keyless" is not attached, as it has no column "id"`, `"scratch" is not attached, as shard 2 lacks it`,
		`"top" is not attached, as it is a view`)
	pgtest.Exec(t, f.postgres, `INSERT INTO mosaic.places SELECT i, i FROM generate_series(1, 30) i;
		CREATE VIEW mine AS SELECT sum(x) FROM mosaic.places; GRANT SELECT ON mosaic.places TO pg_monitor`)
	wantRows(t, f.postgres, "SELECT count(*) FROM mosaic_shard2.top", "1")
	f.wantNothingToDo(t, byHashOfID)

	refuse := func(flag, complaint string, positions ...int) {
		t.Helper()
		wantFailure(t, 1, f.attachArgs([]string{flag}, positions...), complaint)
		wantRows(t, f.postgres, "SELECT * FROM mine", "465")
	}
	refuse(byHashOfID, `shard 1 holds a row that does not belong there: "id" is '`, 2, 1, 0)
	refuse(byHashOfID, `"mosaic_shard3"."gone", which is on none of these shards`, 0, 1)
	refuse(byHashOfID, "shards 1 and 3 are the same sidecar", 0, 1, 0)
	refuse("--partition-by=hash (x)", `cannot refresh "mosaic"."gone", as it has no column "x"`)

	const change = "ALTER TABLE places DROP old, ADD v int DEFAULT 2; DROP TABLE gone; CREATE INDEX ON places USING artree (x) INCLUDE (v)"
	pgtest.Exec(t, f.shards[0], change)
	refuse(byHashOfID, "as shard 1 lacks it")
	// A shard attached by itself keeps its partitions, without which answers would be partial.
	alone := pgmosaic(t, f.attachArgs([]string{"--schema", "mosaic_shard1"}, 0)...)
	wantText(t, alone.stderr, "is kept for table mosaic.gone", "is a partition of table mosaic.places")
	pgtest.Exec(t, f.shards[1], change)
	pgtest.Exec(t, f.shards[2], change)

	pgtest.Exec(t, f.postgres, "CREATE VIEW olds AS SELECT old FROM mosaic.places")
	refuse(byHashOfID, "kept for view public.olds")
	pgtest.Exec(t, f.postgres, "DROP VIEW olds")
	f.attach(t, byHashOfID)
	f.wantNothingToDo(t, byHashOfID)
	wantRows(t, f.postgres, "SELECT * FROM mosaic.places WHERE id = 7", "7|7|2")
	wantRows(t, f.postgres, "SELECT count, v_sum FROM mosaic.places_mosaic_by_x(0, 100, 1)", "30|60")
	wantRows(t, f.postgres, "SELECT (SELECT * FROM mine), has_table_privilege('pg_monitor', 'mosaic.places', 'SELECT')", "465|t")
	wantRows(t, f.postgres, "SELECT count(*) FROM pg_class WHERE relname = 'gone'", "0")
	refuse("--partition-by=hash (x)", "is partitioned by HASH (id)")

	// The advice of that refusal.
	pgtest.Exec(t, f.postgres, "DROP TABLE mosaic.places CASCADE")
	f.attach(t, byHashOfID)
	wantRows(t, f.postgres, "SELECT count(*) FROM mosaic.places", "30")
}

func TestShardNamesAndBoundsStayText(t *testing.T) {
	t.Parallel()
	const odd = `a'b"c\; --%s $$ $_$`
	name := pgx.Identifier{odd}.Sanitize()
	f := newFleet(t, pgtest.Database(t), 2)
	f.onShards(t, fmt.Sprintf(`CREATE TABLE %[1]s (%[1]s text, stray int, k int); CREATE INDEX ON %[1]s USING artree (stray) INCLUDE (k)`, name))
	flags := []string{"--schema", odd, "--partition-by", "range (" + name + ")", "--split-at", odd}
	f.attach(t, flags...)
	pgtest.Exec(t, f.postgres, fmt.Sprintf("INSERT INTO %[1]s.%[1]s VALUES ('a', 1, 10), ($1, 2, 20)", name), odd)
	wantRows(t, f.shards[1], "SELECT * FROM "+name, odd+"|2|20")
	f.attach(t, flags...)
	f.wantNothingToDo(t, flags...)
	wantRows(t, f.postgres, "SELECT k_sum FROM "+pgx.Identifier{odd, odd + "_mosaic_by_stray"}.Sanitize()+"(0, 5, 1)", "30")

	wantFailure(t, 1, f.attachArgs([]string{"--partition-by", "range (k)", "--split-at", "1); DROP TABLE t; --"}), "invalid input syntax for type integer")
	for complaint, flags := range map[string][]string{
		"shards need --partition-by":     nil,
		"1, not 0":                       {"--partition-by", "range (k)"},
		"hash takes no values":           {"--partition-by", "hash (k)", "--split-at", "1"},
		`"list (k)": write`:              {"--partition-by", "list (k)"},
		`"hash (k, stray)": write`:       {"--partition-by", "hash (k, stray)"},
		`"hash ((k + 1))": write`:        {"--partition-by", "hash ((k + 1))"},
		`"hash (k); SELECT 1": write`:    {"--partition-by", "hash (k); SELECT 1"},
		`"hash (k) TABLESPACE x": write`: {"--partition-by", "hash (k) TABLESPACE x"},
	} {
		wantFailure(t, 2, f.attachArgs(flags), complaint)
	}
}
