package e2e

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/testutil/pgtest"
)

func TestFollowedShards(t *testing.T) {
	source := newFollowed(t)
	f := newFleet(t, source.postgresDSN, 1)
	f.servers, f.shards = append(f.servers, source.server), append(f.shards, source.sidecar)
	source.source(t, "CREATE TABLE places (id bigint PRIMARY KEY, x float8)")

	follow := func(filters ...string) {
		t.Helper()
		for i, server := range f.servers {
			pgmosaic(t, "follow", "--postgres", f.postgresDSN, "--sidecar", server.DSN(), "--table", "places", "--where", filters[i], "--no-attach")
		}
	}
	wantOneTable := func(changes ...string) {
		t.Helper()
		source.source(t, changes...)
		for _, shard := range f.shards {
			awaitPosition(t, shard, source.position(t))
		}
		f.same(t, "SELECT * FROM %s")
		f.same(t, "SELECT * FROM %s WHERE id IN (1, 2, 3, 150, 1004)")
	}

	// No row is misplaced yet, but the filters would let some in.
	byRange := []string{"--partition-by", "range (id)", "--split-at", "100"}
	follow("id <= 100", "id > 100")
	wantFailure(t, 1, f.attachArgs(byRange), "shard 1 follows", "may let in rows that belong on another shard", "with the filter id < '100'")
	follow("id < 100", "id > 100")
	wantText(t, f.attach(t, byRange...).stderr, "shard 2 follows only the rows", "filter by id >= '100'")
	follow("id < 100", "id >= 100")
	wantOneTable("INSERT INTO places SELECT i, i FROM generate_series(1, 200) i", "UPDATE places SET id = id + 1000 WHERE id BETWEEN 4 AND 9")
	if out := f.attach(t, byRange...); out.stderr != "" {
		t.Errorf("attach warned: %s", out.stderr)
	}

	const hash = "(hash_array_extended(ARRAY[id], 8816678312871386365) + 2::numeric ^ 64 + 5305509591434766532) % 2::numeric ^ 64 % 2 = "
	pgtest.Exec(t, f.postgres, "DROP TABLE mosaic.places")
	wantFailure(t, 1, f.attachArgs([]string{byHashOfID}), hash+"0")
	follow(hash+"0", hash+"1")
	if out := f.attach(t, byHashOfID); out.stderr != "" {
		t.Errorf("attach warned: %s", out.stderr)
	}
	wantOneTable("UPDATE places SET id = -id WHERE id > 160")
}

func TestReadReplicas(t *testing.T) {
	source := newFollowed(t)
	source.source(t, "CREATE TABLE places (id bigint PRIMARY KEY); INSERT INTO places VALUES (1)")
	second := startSidecar(t)
	for schema, server := range map[string]*sidecar{"replica1": source.server, "replica2": second} {
		pgmosaic(t, "follow", "--postgres", source.postgresDSN, "--sidecar", server.DSN(), "--table", "places", "--schema", schema)
	}
	source.source(t, "INSERT INTO places VALUES (2)")
	for _, replica := range []*pgx.Conn{source.sidecar, second.connect(t)} {
		awaitPosition(t, replica, source.position(t))
	}
	wantRows(t, source.postgres, "SELECT * FROM replica1.places UNION ALL SELECT * FROM replica2.places ORDER BY 1", "1", "1", "2", "2")

	// As shards they would give each row twice.
	wantFailure(t, 1, []string{"attach", "--postgres", source.postgresDSN, "--sidecar", source.server.DSN(), "--sidecar", second.DSN(), byHashOfID},
		"may let in rows that belong on another shard")
}
