package e2e

import (
	"fmt"
	"strings"
	"testing"

	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

const createFollowedPlaces = `CREATE TABLE places (id int PRIMARY KEY, x float8, y float8, v float8, address inet);
	INSERT INTO places SELECT i, random(), random(), i FROM generate_series(1, 20000) i`

func (f *followed) command(name string, server *sidecar, flags ...string) []string {
	return append([]string{name, "--postgres", f.postgresDSN, "--sidecar", server.DSN(), "--table", "places"}, flags...)
}

func (f *followed) wantNothingLeft(t *testing.T) {
	t.Helper()
	eventuallyRows(t, f.postgres, ownSlots+` UNION ALL SELECT pubname FROM pg_publication UNION ALL SELECT srvname FROM pg_foreign_server
		UNION ALL SELECT nspname FROM pg_namespace WHERE nspname !~ '^(pg_|public|information)'`)
	wantRows(t, f.sidecar, "SELECT subname FROM pg_subscription UNION ALL SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
}

func TestFollowAndUnfollowCommands(t *testing.T) {
	f := newFollowed(t)
	f.source(t, createFollowedPlaces)
	follow := f.command("follow", f.server, "--columns", "id,x,Y,v", "--index", "artree (x, y) INCLUDE (v)")
	wantText(t, pgmosaic(t, follow...).stdout, `following "public"."places"`, `attached "mosaic"."places"`)
	f.source(t, "UPDATE places SET x = x / 2 WHERE id % 7 = 0", "DELETE FROM places WHERE id % 11 = 0")
	pgmosaic(t, follow...)
	index := run(t, f.sidecar, "SELECT indexname FROM pg_indexes WHERE tablename = 'places' AND indexname <> 'places_pkey'").Lines()
	if len(index) != 1 || strings.Count(f.server.Log(), "copied ") != 1 {
		t.Fatalf("following again has left the indexes %q, and this log:\n%s", index, f.server.Log())
	}
	const query = "SELECT count(*), sum(v) FROM %s WHERE x BETWEEN 0.1 AND 0.3 AND y BETWEEN 0.2 AND 0.4"
	foreign := fmt.Sprintf(query, "mosaic.places")
	_, err := sqlcheck.PushedToIndex(t.Context(), f.postgres, f.sidecar, foreign, index[0], "places")
	must(t, err)
	wantRows(t, f.postgres, foreign, run(t, f.postgres, fmt.Sprintf(query, "places")).Lines()...)

	pgmosaic(t, append(follow, "--where", "id <= 10")...)
	wantRows(t, f.postgres, "SELECT count(*) FROM mosaic.places", "10")

	unfollow := f.command("unfollow", f.server)
	f.source(t, "CREATE VIEW mine AS TABLE mosaic.places")
	wantFailure(t, 1, unfollow, "view mine depends")
	f.source(t, "DROP VIEW mine")
	wantText(t, pgmosaic(t, unfollow...).stdout, "dropped SUBSCRIPTION", "dropped PUBLICATION")
	f.wantNothingLeft(t)
	wantFailure(t, 1, unfollow, "does not follow")
}

func TestFollowSaysWhatToFix(t *testing.T) {
	f := newFollowed(t)
	follow := func(flags ...string) []string { return f.command("follow", f.server, flags...) }
	wantFailure(t, 1, follow(), "has no table")
	f.source(t, createFollowedPlaces)
	wantFailure(t, 1, follow("--columns", "x,y"), "would make UPDATE and DELETE fail", "primary key")
	wantFailure(t, 1, follow("--where", "x < 0.5"), "would make UPDATE and DELETE fail", "REPLICA IDENTITY FULL")
	wantFailure(t, 1, follow("--where", "true); DROP TABLE places; CREATE PUBLICATION p FOR TABLE t WHERE (true"), "multiple commands")
	wantFailure(t, 1, follow("--index", "artree (absent)"), "--index", "absent")
	wantFailure(t, 1, follow("--connection", strings.Replace(f.postgresDSN, f.cluster.Password, "wrong", 1)), "password authentication failed", "--connection")
	f.wantNothingLeft(t)

	role := f.name + "_user"
	f.source(t, "CREATE ROLE "+role+" LOGIN PASSWORD 'secret'; ALTER TABLE places DROP CONSTRAINT places_pkey, DROP address")
	asUser := follow("--no-attach", "--postgres", strings.Replace(f.postgresDSN, "postgres:"+f.cluster.Password, role+":secret", 1))
	remedies := []string{
		"ALTER ROLE " + role + " REPLICATION;", "GRANT CREATE ON DATABASE " + f.name + " TO " + role + ";", `ALTER TABLE "public"."places" REPLICA IDENTITY FULL;`,
	}
	wantFailure(t, 1, asUser, append(remedies, "Only the table's owner")...)
	f.source(t, append(remedies, "ALTER TABLE places OWNER TO "+role)...)
	pgmosaic(t, asUser...)
	f.source(t, "DELETE FROM places WHERE id = 5")
	f.sameTables(t, "places")

	plain := pgtest.Database(t)
	pgtest.Exec(t, pgtest.Dial(t, plain), "CREATE TABLE elsewhere (id int PRIMARY KEY)")
	wantFailure(t, 1, follow("--postgres", plain, "--table", "elsewhere"), "ALTER SYSTEM SET wal_level = logical;")
}

func TestSeveralSidecarsFollowOneTable(t *testing.T) {
	f := newFollowed(t)
	f.source(t, createFollowedPlaces)
	replica, low, high := startSidecar(t), startSidecar(t), startSidecar(t)
	pgmosaic(t, f.command("follow", f.server)...)
	wantFailure(t, 1, f.command("follow", replica), "another --schema")
	pgmosaic(t, f.command("follow", replica, "--schema", "replica")...)
	pgmosaic(t, f.command("follow", low, "--where", "id < 5000", "--no-attach")...)
	pgmosaic(t, f.command("follow", high, "--where", "id >= 5000", "--no-attach")...)

	f.source(t, "UPDATE places SET id = id + 100000 WHERE id % 9 = 0", "UPDATE places SET id = -id WHERE id % 10 = 0", "DELETE FROM places WHERE id % 13 = 0")
	for server, part := range map[*sidecar]string{f.server: "true", replica: "true", low: "id < 5000", high: "id >= 5000"} {
		conn := server.connect(t)
		awaitPosition(t, conn, f.position(t))
		must(t, sqlcheck.Match{}.Compare(run(t, conn, "TABLE places"), run(t, f.postgres, "SELECT * FROM places WHERE "+part)))
	}
	for _, server := range []*sidecar{f.server, low, high} {
		pgmosaic(t, f.command("unfollow", server)...)
	}
	f.source(t, "DELETE FROM places WHERE id <> 1")
	eventuallyRows(t, f.postgres, "SELECT id FROM replica.places", "1")
	pgmosaic(t, f.command("unfollow", replica)...)
	f.wantNothingLeft(t)
}
