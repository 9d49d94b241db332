package e2e

import (
	"fmt"
	"strings"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

const createNotes = `CREATE TABLE notes (id int PRIMARY KEY, body text, code text COLLATE "C");
	INSERT INTO notes VALUES (1, 'Über', 'Über'), (2, 'ПРИВЕТ', 'ПРИВЕТ'), (3, 'apple', 'apple'), (4, 'Zebra', 'Zebra')`

// A foreign column gives the same answers whether or not an expression ships.
func TestForeignTextFoldsAndSortsAsTheSidecarDoes(t *testing.T) {
	t.Parallel()
	for name, locale := range map[string]string{
		"agreeing": `LC_CTYPE 'C.UTF-8'`, "ascii": `LC_CTYPE 'C'`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			p := newPair(t)
			pgtest.Exec(t, p.sidecar, createNotes)
			pgtest.Exec(t, p.postgres, fmt.Sprintf("CREATE DATABASE letters_%s TEMPLATE template0 %s", name, locale))
			dsn := pgtest.Cluster(t).DSN("letters_" + name)
			attach := []string{"attach", "--postgres", dsn, "--sidecar", p.server.DSN()}
			pgmosaic(t, attach...)
			postgres := pgtest.Dial(t, dsn)
			check := func() {
				t.Helper()
				for _, from := range []string{"mosaic.notes", "(TABLE mosaic.notes OFFSET 0) kept_local"} {
					wantRows(t, postgres, "SELECT string_agg(id::text, ' ' ORDER BY id) FROM "+from+" WHERE body ILIKE '%über%' OR lower(body) = 'привет'", "1 2")
					wantRows(t, postgres, "SELECT count(*) FROM "+from+" WHERE code ILIKE '%über%' OR lower(code) = 'привет'", "0")
					wantRows(t, postgres, "SELECT string_agg(body, ' ' ORDER BY body) FROM "+from, "Zebra apple Über ПРИВЕТ")
				}
			}
			check()

			// Earlier releases gave every text column "C". It stays while a view needs it.
			pgtest.Exec(t, postgres, `ALTER TABLE mosaic.notes ALTER body TYPE text COLLATE "C"; CREATE VIEW mine AS SELECT body FROM mosaic.notes`)
			wantText(t, pgmosaic(t, attach...).stderr, `column "body" of "mosaic"."notes" keeps collation "C"`)
			pgtest.Exec(t, postgres, "DROP VIEW mine")
			pgmosaic(t, attach...)
			check()

			pgtest.Exec(t, postgres, `DROP FOREIGN TABLE mosaic.notes;
				ALTER SERVER pgmosaic_mosaic OPTIONS (SET options '-c pgmosaic.catalog_collation=C.utf8');
				IMPORT FOREIGN SCHEMA public FROM SERVER pgmosaic_mosaic INTO mosaic`)
			check()
		})
	}
}

func TestFollowSaysWhenTheSourceSortsOtherwise(t *testing.T) {
	f := newFollowed(t)
	f.source(t, createNotes)
	follow := []string{"follow", "--postgres", f.postgresDSN, "--sidecar", f.server.DSN(), "--table", "notes"}
	if said := pgmosaic(t, follow...).stderr; strings.Contains(said, "warning") {
		t.Errorf("the source orders by bytes too, and yet follow says %q", said)
	}
	const folded = "SELECT lower(body), lower(code) FROM notes ORDER BY id"
	wantRows(t, f.sidecar, folded, run(t, f.postgres, folded).Lines()...)

	f.source(t, `ALTER TABLE notes ADD title text COLLATE "en-x-icu"`)
	wantText(t, pgmosaic(t, follow...).stderr, "warning: the copy of public.notes sorts text by its bytes", "collations: title (en)\n")
}

// The collation of a partition key cannot be altered.
func TestShardsKeepTheCollationsOfTheirTable(t *testing.T) {
	t.Parallel()
	f, flags := newFleet(t, pgtest.Database(t), 2), []string{"--partition-by", "RANGE (body)", "--split-at", "m"}
	f.onShards(t, `CREATE TABLE notes (body text COLLATE "C")`)
	f.attach(t, flags...)
	f.onShards(t, "DROP TABLE notes; CREATE TABLE notes (body text, added text)")
	if said := f.attach(t, flags...).stderr; strings.Count(said, `keeps collation "C"`) != 1 {
		t.Errorf("got %q, want one warning of the key's collation", said)
	}
	pgtest.Exec(t, f.postgres, "INSERT INTO mosaic.notes VALUES ('Über', 'Über'), ('Zebra', 'É')")
	wantRows(t, f.postgres, "SELECT lower(body), lower(added) FROM mosaic.notes ORDER BY body", "zebra|é", "Über|über")
}
