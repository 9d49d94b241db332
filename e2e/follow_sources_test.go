package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/pgcluster"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

func TestFollowAnyType(t *testing.T) {
	f := newFollowed(t)
	f.source(t, `CREATE SCHEMA app; CREATE TYPE app.size AS ENUM ('small', 'medium', 'large'); CREATE TYPE pair AS (s app.size, note text); CREATE DOMAIN count AS int;
		CREATE TABLE t (address inet PRIMARY KEY, id int, s app.size, sizes app.size[], words tsvector, during tstzrange, p pair, nets cidr[], counts count[],
			flags bit(3), price money, at timetz, home regclass)`)
	insert := func(id int, size string) {
		f.source(t, fmt.Sprintf(`INSERT INTO t VALUES ('10.0.0.%d', %[1]d, '%s', '{large,NULL}', 'b a:1', '[2026-01-01,)', '(small,"a ""b""")', '{10.0.0.0/8}', '{1,2}',
			'101', 1.5, '12:00+02', 'pg_class')`, id, size))
	}
	insert(9, "large")
	insert(10, "small")
	pgmosaic(t, f.followArgs("t")...)
	insert(11, "medium")
	f.source(t, "UPDATE t SET words = 'c' WHERE id = 9", "UPDATE t SET address = '::1' WHERE id = 10")
	const all = "SELECT * FROM @.t ORDER BY s"
	f.sameEverywhere(t, all)
	const typesOf = "SELECT pg_typeof(address), pg_typeof(s), pg_typeof(sizes), pg_typeof(words), pg_typeof(during), pg_typeof(p), pg_typeof(nets) FROM "
	wantRows(t, f.postgres, typesOf+"mosaic.t", run(t, f.postgres, typesOf+"t").Lines()...)
	wantRows(t, f.postgres, "SELECT id FROM mosaic.t WHERE s > 'small' ORDER BY s", "11", "9")
	wantRows(t, f.postgres, "SELECT id FROM (TABLE mosaic.t OFFSET 0) kept WHERE address > '10.0.0.9' ORDER BY 1", "10", "11")
	wantRefused(t, f.postgres, "0A000", "SELECT id FROM mosaic.t WHERE address > '10.0.0.9'")
	wantRefused(t, f.sidecar, "0A000", "SELECT id FROM t ORDER BY address")

	run(t, f.sidecar, "CREATE VIEW largest AS SELECT id FROM t WHERE s = 'large'")
	for _, change := range []string{
		"ALTER TYPE app.size RENAME VALUE 'large' TO 'huge'", "ALTER TYPE pair ADD ATTRIBUTE n int",
		`CREATE TYPE app.other AS ENUM ('huge', 'medium', 'small'); ALTER TABLE t ALTER s TYPE app.other USING s::text::app.other;
			ALTER TYPE app.size RENAME TO old; ALTER TYPE app.other RENAME TO size`,
	} {
		f.source(t, change)
		f.sameEverywhere(t, all)
		wantRows(t, f.sidecar, "TABLE largest", "9")
	}
	wantRows(t, f.sidecar, "SELECT typname FROM pg_type WHERE typtype = 'e' ORDER BY 1", "old", "size")
	pgmosaic(t, f.verifyArgs()...)

	run(t, f.sidecar, "DROP VIEW largest")
	pgmosaic(t, f.followArgs("t", "--enums-as-text")...)
	const bySize = "SELECT count(*) FROM mosaic.t WHERE s = 'huge'"
	wantRows(t, f.postgres, bySize, "1")
	_, err := sqlcheck.ShippedSQL(t.Context(), f.postgres, bySize)
	must(t, err)
}

func TestFollowGeneratedColumns(t *testing.T) {
	f := newFollowed(t)
	f.source(t, `CREATE TABLE t (a int, b int, half int GENERATED ALWAYS AS (b / 2) STORED, body text,
			words tsvector GENERATED ALWAYS AS (to_tsvector('simple', body)) STORED, PRIMARY KEY (a, half));
		INSERT INTO t (a, b, body) VALUES (1, 2, 'one'), (1, 4, 'two'), (1, 6, 'three')`)
	columns, computes := "*", f.version(t) < 18
	if computes {
		wantFailure(t, 1, f.followArgs("t"), "generated column half", "REPLICA IDENTITY FULL")
		f.source(t, "CREATE PUBLICATION pub FOR TABLE t")
		wantText(t, refusal(t, f.sidecar, f.createStatement()).Message, `generated column "half"`)
		f.source(t, "ALTER TABLE t REPLICA IDENTITY FULL")
		columns = "a, b, half, body"
	}
	if said := pgmosaic(t, f.followArgs("t")...).stderr; strings.Contains(said, `lacks generated column "words"`) != computes {
		t.Errorf("follow says %q", said)
	}
	f.source(t, "DELETE FROM t WHERE b = 4", "UPDATE t SET b = 20 WHERE b = 6", "INSERT INTO t (a, b) VALUES (2, 9)")
	f.sameEverywhere(t, "SELECT "+columns+" FROM @.t ORDER BY b")
	if f.allCopies() != 1 {
		t.Errorf("it was copied again:\n%s", f.server.Log())
	}
	f.source(t, "ALTER TABLE t ADD loud text GENERATED ALWAYS AS (upper(body)) STORED", "ALTER TABLE t RENAME b TO c", "UPDATE t SET c = c + 100, body = 'new'")
	f.sameEverywhere(t, "SELECT c, half, loud FROM @.t ORDER BY c")
	if !computes {
		f.source(t, "ALTER TABLE t ADD virtual int GENERATED ALWAYS AS (-c) VIRTUAL", "UPDATE t SET c = c + 100")
		f.sameEverywhere(t, "SELECT virtual FROM @.t ORDER BY c")
	}
	pgmosaic(t, f.verifyArgs()...)
}

func TestFollowMatchesIndexesAndWarnsOfAccess(t *testing.T) {
	f := newFollowed(t)
	f.source(t, `CREATE TABLE t (id int PRIMARY KEY, name text, p point, c cube, address inet);
		CREATE UNIQUE INDEX "by USING name" ON t (name text_pattern_ops) INCLUDE (id) WITH (fillfactor = 50); CREATE INDEX by_lower ON t (lower(name) DESC) WHERE id > 0;
		CREATE INDEX by_point ON t USING gist (p); CREATE INDEX by_cube ON t USING gist (c); CREATE INDEX by_address ON t (address);
		ALTER TABLE t ENABLE ROW LEVEL SECURITY; GRANT SELECT (id) ON t TO PUBLIC; CREATE TABLE bare (LIKE t INCLUDING INDEXES)`)
	wantText(t, pgmosaic(t, f.followArgs("t")...).stderr, "has row-level security, and its copy has none", "grants on single columns", `no index like "by_address"`)
	if said := pgmosaic(t, f.followArgs("bare", "--no-source-indexes")...).stderr; said != "" {
		t.Errorf("follow says %q", said)
	}
	const indexes = "SELECT c.relname, amname, indisunique FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am a ON a.oid = relam WHERE indrelid IN ('t'::regclass, 'bare'::regclass) ORDER BY 1"
	want := []string{"bare_pkey|btree|t", "by USING name|btree|f", "by_cube|aba|f", "by_lower|btree|f", "by_point|artree|f", "t_pkey|btree|t"}
	wantRows(t, f.sidecar, indexes, want...)
	f.source(t, "ALTER TABLE t ALTER name TYPE varchar(9)")
	f.catchUp(t)
	wantRows(t, f.sidecar, indexes, want...)
	if len(run(t, f.postgres, "SELECT FROM pg_extension WHERE extname = 'vector'").Rows) > 0 {
		f.source(t, "ALTER TABLE t ADD e vector(3); CREATE INDEX by_angle ON t USING hnsw (e vector_cosine_ops) WITH (m = 8)")
		pgmosaic(t, f.followArgs("t")...)
		wantRows(t, f.sidecar, "SELECT pg_get_indexdef('by_angle'::regclass)", "CREATE INDEX by_angle ON public.t USING aba (e vector_cosine_ops)")
	}
	if f.version(t) >= 17 {
		wantRows(t, f.postgres, "SELECT failover FROM pg_replication_slots WHERE database = current_database() AND NOT temporary", "t", "t")
	} else {
		wantFailure(t, 1, f.followArgs("t", "--failover"), "a failover slot before PostgreSQL 17")
	}
	pgmosaic(t, "unfollow", "--postgres", f.postgresDSN, "--sidecar", f.server.DSN(), "--table", "t", "--table", "bare")
	f.wantNothingLeft(t)
}

func TestFollowReportsAllProblemsAtOnce(t *testing.T) {
	f := newFollowed(t)
	f.source(t, `CREATE TABLE deferred (id int PRIMARY KEY DEFERRABLE); CREATE TABLE child () INHERITS (deferred);
		CREATE TABLE parted (id int PRIMARY KEY) PARTITION BY LIST (id); CREATE UNLOGGED TABLE scratch PARTITION OF parted DEFAULT`)
	wantFailure(t, 1, f.followArgs("deferred", "--table", "parted", "--table", "absent"),
		"primary key is DEFERRABLE", `"public"."child" has no replica identity`, `"public"."scratch" is unlogged`, `no table "public"."absent"`)
	wantFailure(t, 2, f.followArgs("deferred", "--table", "parted", "--where", "id > 0"), "for one --table")
	f.wantNothingLeft(t)
}

// The database's timeouts would end any copy or stream.
func TestFollowInOtherEncodings(t *testing.T) {
	for encoding, word := range map[string]string{"LATIN1": "Über", "WIN1252": "€uro"} {
		t.Run(encoding, func(t *testing.T) {
			f := newFollowed(t)
			database := f.name + "_encoded"
			f.source(t, fmt.Sprintf("CREATE DATABASE %s TEMPLATE template0 ENCODING %s LOCALE 'C'", database, encoding))
			f.postgresDSN = f.cluster.DSN(database)
			f.postgres = pgtest.Dial(t, f.postgresDSN+"&client_encoding=UTF8")
			f.source(t, `CREATE TABLE "größe" ("clé" text PRIMARY KEY); INSERT INTO "größe" VALUES ('`+word+`')`)
			pgmosaic(t, f.followArgs("größe")...)
			f.source(t, "ALTER DATABASE "+database+" SET idle_session_timeout = '1h'", "ALTER DATABASE "+database+" SET wal_sender_timeout = 1")
			if f.version(t) >= 17 {
				f.source(t, "ALTER DATABASE "+database+" SET transaction_timeout = '1s'")
			}
			f.source(t, `ALTER TABLE "größe" ADD "à" float8 DEFAULT random()`, `INSERT INTO "größe" VALUES ('`+word+` 2')`)
			f.sameEverywhere(t, `SELECT *, length("clé") FROM @."größe" WHERE "clé" LIKE '`+word+`%' ORDER BY 1`)
			pgmosaic(t, f.verifyArgs()...)
		})
	}
}

func TestRootCertificatesArePassedOn(t *testing.T) {
	t.Parallel()
	cert, key := selfSigned(t)
	cluster, err := pgcluster.Start(t.Context(), pgcluster.Settings{"wal_level": "logical"})
	must(t, err)
	t.Cleanup(cluster.Stop)
	f := followedIn(t, cluster, "--tls-cert", cert, "--tls-key", key)

	// PostgreSQL writes its own copies, since it may run as another user.
	folder := run(t, f.postgres, "SHOW data_directory").Rows[0][0]
	for name, path := range map[string]string{"server.crt": cert, "server.key": key} {
		text, err := os.ReadFile(path)
		must(t, err)
		f.source(t, fmt.Sprintf("COPY (SELECT unnest(string_to_array('%s', E'\\n'))) TO '%s/%s'", text, folder, name))
		must(t, os.Chmod(folder+"/"+name, 0o600))
	}
	f.source(t, "ALTER SYSTEM SET ssl = on", "SELECT pg_reload_conf()", "CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)")
	eventuallyRows(t, f.postgres, "SHOW ssl", "on")
	verified := func(dsn string) string {
		address, _, _ := strings.Cut(dsn, "?")
		return address + "?sslmode=verify-full&sslrootcert=" + folder + "/server.crt"
	}
	pgmosaic(t, "follow", "--postgres", verified(f.postgresDSN), "--sidecar", verified(f.server.DSN()), "--table", "t")
	f.sameEverywhere(t, "TABLE @.t")
	wantRows(t, f.postgres, "SELECT ssl FROM pg_stat_ssl JOIN pg_stat_replication USING (pid) WHERE state = 'streaming'", "t")
	wantRows(t, f.postgres, "SELECT srvoptions @> ARRAY['sslmode=verify-full', 'sslrootcert="+folder+"/server.crt'] FROM pg_foreign_server", "t")
}

// postgres_fdw asks the sidecar for the encoding of its own database.
func TestClientEncodings(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	p.exec(t, `CREATE TABLE t ("é" text); INSERT INTO t VALUES ('€'), ('é')`, "SET client_encoding = 'windows-1252'")
	p.exec(t, "INSERT INTO t VALUES ('\x80\xff')")
	p.same(t, "SELECT *, length(\"\xe9\") FROM t")
	for _, conn := range []*pgx.Conn{p.postgres, p.sidecar} {
		_, err := conn.PgConn().CopyFrom(t.Context(), strings.NewReader("\xe0\x80\n"), "COPY t FROM STDIN")
		must(t, err)
		var copied strings.Builder
		if _, err = conn.PgConn().CopyTo(t.Context(), &copied, "COPY t TO STDOUT"); err != nil || copied.String() != "\x80\n\xe9\n\x80\xff\n\xe0\x80\n" {
			t.Errorf("COPY gives %q, %v", copied.String(), err)
		}
		if r := conn.PgConn().ExecParams(t.Context(), "SELECT ascii($1)", [][]byte{{0x80}}, nil, nil, nil).Read(); r.Err != nil || string(r.Rows[0][0]) != "8364" {
			t.Errorf("a parameter gives %q, %v", r.Rows, r.Err)
		}
		wantText(t, refusal(t, conn, "TABLE \xe9").Message, "\"\xe9\"")
		wantRefused(t, conn, "22P05", "SELECT '\x81'", "SELECT chr(1046)")
	}
	wantRefused(t, p.sidecar, "0A000", "COPY t TO STDOUT (FORMAT binary)", "COPY t TO STDOUT (ENCODING 'UTF8')")
}
