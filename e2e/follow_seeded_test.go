package e2e

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/harness/pgcluster"
	"pgmosaic/internal/harness/sqlcheck"
	"pgmosaic/internal/testutil/pgtest"
)

var (
	followSeed   = flag.Uint64("follow.seed", 1, "the seed of TestFollowSeeded")
	followRounds = flag.Int("follow.rounds", 9, "how many rounds TestFollowSeeded runs")
)

const createSeeded = `
	CREATE TYPE mood AS ENUM ('calm', 'cross'); CREATE SEQUENCE ids;
	CREATE TABLE plain (id bigint PRIMARY KEY, n int, m mood DEFAULT 'calm', address inet DEFAULT '10.0.0.1', a int DEFAULT 1, b int DEFAULT 2);
	CREATE INDEX ON plain (n);
	CREATE TABLE parted (id bigint, n int, twice int GENERATED ALWAYS AS (2 * n) STORED, PRIMARY KEY (id, n)) PARTITION BY LIST (n);
	CREATE TABLE parted_0 PARTITION OF parted FOR VALUES IN (0); CREATE TABLE parted_1 PARTITION OF parted FOR VALUES IN (1);
	CREATE TABLE parent (id bigint PRIMARY KEY, n int); CREATE TABLE child (PRIMARY KEY (id), own text) INHERITS (parent)`

// sourceMigrations are, for each table, scripts that can run in any order. A semicolon and a space
// go on with the transaction, a bar ends it, and # stands for a number that is new.
var sourceMigrations = map[string][]string{
	"plain": {
		"ALTER TABLE plain ADD c# text DEFAULT 'old'",
		"ALTER TABLE plain ADD c# float8 DEFAULT random()",
		"ALTER TABLE plain RENAME a TO was_a; ALTER TABLE plain RENAME b TO a; ALTER TABLE plain RENAME was_a TO b",
		"ALTER TABLE plain DROP b | ALTER TABLE plain ADD b int DEFAULT #",
		"ALTER TABLE plain ADD c# bigint | UPDATE plain SET c# = id | ALTER TABLE plain DROP a; ALTER TABLE plain RENAME c# TO a",
		"ALTER TABLE plain ADD d# int; UPDATE plain SET d# = 1; ALTER TABLE plain DROP d#; ALTER TABLE plain ADD c# int",
		"ALTER TABLE plain ALTER a TYPE numeric(12, 1)",
		"ALTER TABLE plain ALTER n TYPE int USING n + 1",
		"ALTER TYPE mood ADD VALUE 'm#' BEFORE 'cross' | UPDATE plain SET m = 'm#' WHERE id % 3 = 0",
		"ALTER TYPE mood RENAME VALUE 'calm' TO 'was'; ALTER TYPE mood RENAME VALUE 'cross' TO 'calm'; ALTER TYPE mood RENAME VALUE 'was' TO 'cross'",
		"TRUNCATE plain",
		"VACUUM FULL plain",
		"ALTER PUBLICATION @ DROP TABLE plain; UPDATE plain SET n = #; ALTER PUBLICATION @ ADD TABLE plain",
	},
	"parted": {
		"CREATE TABLE p# PARTITION OF parted FOR VALUES IN (#) | INSERT INTO parted VALUES (1, #)",
		"CREATE TABLE p# PARTITION OF parted FOR VALUES IN (#) | INSERT INTO parted VALUES (1, #) | DROP TABLE p#",
		"CREATE TABLE p# PARTITION OF parted FOR VALUES IN (#); INSERT INTO parted VALUES (1, #); TRUNCATE p#",
		"CREATE TABLE p# (LIKE parted INCLUDING ALL); INSERT INTO p# VALUES (1, #); ALTER TABLE parted ATTACH PARTITION p# FOR VALUES IN (#)",
		"ALTER TABLE parted DETACH PARTITION parted_0; DELETE FROM parted_0 WHERE id % 2 = 0; ALTER TABLE parted ATTACH PARTITION parted_0 FOR VALUES IN (0)",
		"ALTER TABLE parted DETACH PARTITION parted_1 CONCURRENTLY | ALTER TABLE parted_1 RENAME TO p# | CREATE TABLE parted_1 PARTITION OF parted FOR VALUES IN (1)",
		"TRUNCATE parted_1",
		"TRUNCATE parted",
		"ALTER TABLE parted ADD c# int DEFAULT #",
	},
	"parent": {
		"CREATE TABLE k# (PRIMARY KEY (id)) INHERITS (parent); INSERT INTO k# (id, n) VALUES (-#, #)",
		"CREATE TABLE k# (PRIMARY KEY (id)) INHERITS (parent) | INSERT INTO k# (id, n) SELECT id, # FROM child | DELETE FROM k# WHERE id % 2 = 0 | DROP TABLE k#",
		"ALTER TABLE child NO INHERIT parent | ALTER TABLE child INHERIT parent",
		"TRUNCATE child",
		"ALTER TABLE parent ADD c# int DEFAULT #",
		"ALTER TABLE parent RENAME n TO was_n; UPDATE parent SET was_n = 0; ALTER TABLE parent RENAME was_n TO n",
	},
}

// seededWrites may fail, as when their partition is detached.
var seededWrites = []string{
	"INSERT INTO @ (id, n) SELECT nextval('ids'), i % 2 FROM generate_series(1, 5) i",
	"UPDATE @ SET n = (n + 1) % 2 WHERE id % 17 = # % 17 AND n < 2",
	"UPDATE @ SET id = nextval('ids') WHERE id % 29 = # % 29",
	"DELETE FROM @ WHERE id % 23 = # % 23",
}

// seeded is a source under random writes, whose tables are followed by the command.
type seeded struct {
	*followed
	random  *rand.Rand
	tables  []string
	writing sync.Mutex          // held for each write
	decks   map[string][]string // the migrations that have yet to come before any is repeated
}

func TestFollowSeeded(t *testing.T) {
	s := &seeded{followed: newFollowedAlone(t), random: rand.New(rand.NewPCG(*followSeed, 0)), tables: slices.Sorted(maps.Keys(sourceMigrations)), decks: map[string][]string{}}
	s.source(t, createSeeded)
	ctx, stop := context.WithCancel(t.Context())
	var writer sync.WaitGroup
	defer writer.Wait()
	defer stop()
	writer.Go(func() { s.write(ctx) })
	pgmosaic(t, "follow", "--postgres", s.postgresDSN, "--sidecar", s.server.DSN(), "--table", "plain", "--table", "parted", "--table", "parent")

	accidents := []func(*testing.T){s.killSidecar, s.crashSource, s.promoteStandby, s.restoreSnapshot}
	for round := 0; round < *followRounds && !t.Failed(); round++ {
		var done []string
		if round%3 == 2 {
			accidents[round/3%len(accidents)](t)
			done = append(done, fmt.Sprint("accident ", round/3%len(accidents)))
		}
		if round%3 != 2 || s.random.IntN(3) == 0 {
			for _, table := range s.tables {
				done = append(done, s.migrate(t, table, 100+round))
			}
		}
		t.Logf("seed %d, round %d: %q", *followSeed, round, done)
		pgmosaic(t, "verify", "--sidecar", s.server.DSN())
		s.writing.Lock()
		s.catchUp(t)
		for _, table := range s.tables {
			want := run(t, s.postgres, "TABLE "+table)
			for conn, name := range map[*pgx.Conn]string{s.sidecar: table, s.postgres: "mosaic." + table} {
				if err := (sqlcheck.Match{}).Compare(run(t, conn, "SELECT "+columnsOf(want)+" FROM "+name), want); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}
		}
		s.writing.Unlock()
	}
}

func columnsOf(r sqlcheck.Result) string {
	var names []string
	for _, column := range r.Columns {
		names = append(names, column.Name)
	}
	return strings.Join(names, ", ")
}

func (s *seeded) write(ctx context.Context) {
	random, tables := rand.New(rand.NewPCG(*followSeed, 1)), append([]string{"child"}, s.tables...)
	keepRunning(ctx, s.postgresDSN, func(conn *pgx.Conn) error {
		time.Sleep(3 * time.Millisecond)
		s.writing.Lock()
		defer s.writing.Unlock()
		fill := strings.NewReplacer("@", tables[random.IntN(len(tables))], "#", fmt.Sprint(random.IntN(1000)))
		return conn.PgConn().Exec(ctx, fill.Replace(seededWrites[random.IntN(len(seededWrites))])).Close()
	})
}

func (s *seeded) migrate(t *testing.T, table string, number int) string {
	t.Helper()
	if len(s.decks[table]) == 0 {
		deck := slices.Clone(sourceMigrations[table])
		s.random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })
		s.decks[table] = deck
	}
	publication := run(t, s.postgres, "SELECT pubname FROM pg_publication WHERE pubname LIKE 'pgmosaic_"+table+"%'").Rows[0][0]
	script := strings.NewReplacer("#", fmt.Sprint(number), "@", publication).Replace(s.decks[table][0])
	s.decks[table] = s.decks[table][1:]
	for sql := range strings.SplitSeq(script, " | ") {
		s.writing.Lock() // or the two could deadlock
		_, err := s.postgres.Exec(t.Context(), sql)
		s.writing.Unlock()
		must(t, err)
	}
	return script
}

func (s *seeded) killSidecar(t *testing.T) {
	_ = s.server.Stop(os.Kill) // which is no clean end
	s.server.serve(t, s.server.Address)
	s.sidecar, s.postgres = s.server.connect(t), pgtest.Dial(t, s.postgresDSN)
}

// image returns one that lacks changes which the sidecar has.
func (s *seeded) image(t *testing.T) *pgcluster.Image {
	t.Helper()
	s.writing.Lock()
	defer s.writing.Unlock()
	image := s.takeImage(t)
	s.source(t, "DELETE FROM plain WHERE id % 2 = 0; DELETE FROM parted WHERE id % 2 = 0; DELETE FROM parent WHERE id % 2 = 0")
	s.catchUp(t)
	return image
}

func (s *seeded) promoteStandby(t *testing.T) {
	image := s.image(t)
	must(t, image.MakeStandby(s.random.IntN(2) == 0))
	s.restore(t, image)
}

func (s *seeded) restoreSnapshot(t *testing.T) { s.restore(t, s.image(t)) }

func (f *followed) takeImage(t *testing.T) *pgcluster.Image {
	t.Helper()
	f.source(t, "CHECKPOINT") // so that no other is due
	image, err := f.cluster.Image()
	must(t, err)
	return image
}

// restore puts an image in the source's place, and promotes it if it is a standby.
func (f *followed) restore(t *testing.T, image *pgcluster.Image) {
	t.Helper()
	must(t, f.cluster.Restore(t.Context(), image))
	f.postgres = pgtest.Dial(t, f.postgresDSN)
	f.source(t, "SELECT pg_promote() WHERE pg_is_in_recovery()")
}

// The copy is kept if the source's history continues its own, and only then.
func TestFollowComparesHistories(t *testing.T) {
	f := newFollowedAlone(t)
	f.source(t, "CREATE TABLE t (id int PRIMARY KEY); CREATE TABLE unpublished (n int)")
	f.subscribe(t, "TABLE t")
	copies := 1
	for i, c := range []struct {
		name                   string
		standby, slots, losing bool
		copied                 int
	}{
		{name: "a restart"},
		{name: "a failover that loses nothing", standby: true, slots: true},
		{name: "a failover without the slot", standby: true, copied: 1},
		{name: "a failover that loses a commit", standby: true, slots: true, losing: true, copied: 1},
		{name: "a restored snapshot", losing: true, copied: 1},
	} {
		t.Log(c.name)
		f.source(t, fmt.Sprintf("INSERT INTO t VALUES (%d)", i))
		f.catchUp(t)
		f.alter(t, "DISABLE")
		image := f.takeImage(t)
		if c.losing {
			f.source(t, "INSERT INTO t VALUES (-1)")
			f.alter(t, "ENABLE")
			f.catchUp(t)
			f.alter(t, "DISABLE")
		}
		if c.standby {
			must(t, image.MakeStandby(c.slots))
		}
		f.restore(t, image)
		f.source(t, "INSERT INTO unpublished SELECT generate_series(1, 5000)", fmt.Sprintf("INSERT INTO t VALUES (100 + %d)", i)) // past the old end
		f.alter(t, "ENABLE")
		f.sameTables(t, "t")
		copies += c.copied
		f.wantCopies(t, "t", copies)
	}

	// Here too, since roles belong to the whole cluster.
	f.source(t, "CREATE ROLE rds_replication; CREATE ROLE app LOGIN PASSWORD 'secret'")
	asApp := f.followArgs("unpublished", "--postgres", strings.Replace(f.postgresDSN, "postgres:"+f.cluster.Password, "app:secret", 1))
	wantFailure(t, 1, asApp, "GRANT rds_replication TO app;", "Only the table's owner", "no replica identity")
	f.source(t, "GRANT rds_replication TO app")
	if said := capture(t, binary.Command(t.Context(), asApp...)).stderr; strings.Contains(said, "may not replicate") {
		t.Errorf("a member of rds_replication is told %q", said)
	}
}
