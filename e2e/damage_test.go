package e2e

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/bolt"
	"pgmosaic/internal/harness/sqlcheck"
)

var damageRounds = flag.Int("damages", 15, "how many damaged stores the damage test serves")

// damageBucket returns the store with a bit changed in each value of a bucket
// that is too long to occur elsewhere.
func damageBucket(t *testing.T, path, bucket string) []byte {
	t.Helper()
	store, err := os.ReadFile(path)
	must(t, err)
	db, err := bolt.Open(path)
	must(t, err)
	now, err := db.Snapshot()
	must(t, err)
	flip := func(value []byte) {
		if at := bytes.Index(store, value); at >= 0 && len(value) > 1000 {
			store[at+len(value)/2] ^= 1
		}
	}
	b := now.Bucket(bucket)
	for id, page, found, err := b.FindPage(1); found || err != nil; id, page, found, err = b.FindPage(id + 1) {
		must(t, err)
		flip(page)
	}
	c := b.Cursor()
	for more := c.Seek(nil); more; more = c.Next() {
		flip(c.Value())
	}
	now.Close()
	must(t, errors.Join(c.Err(), db.Close()))
	return store
}

func TestReindexRepairsEveryFamily(t *testing.T) {
	t.Parallel()
	s := startSidecar(t)
	s.replaceStore(t, readFixture(t, "format1"))
	for family, searches := range fixtureSearches {
		index, conn := "by_"+family, s.connectForIndexes(t)
		want, oid := run(t, conn, searches[0]), run(t, conn, "SELECT '"+index+"'::regclass::oid").Lines()[0]
		s.stop(t)
		must(t, os.WriteFile(s.storePath(), damageBucket(t, s.storePath(), "index:"+oid), 0o600))
		wantFailure(t, 1, []string{"check", "--data", s.dataDir}, `In index "public.`+index+`"`)

		s.serve(t, "127.0.0.1:0")
		conn = s.connectForIndexes(t)
		wantState(t, refusal(t, conn, searches[0]), "XX001")
		for _, sql := range []string{"DELETE FROM keys_" + family + " WHERE id = 7", "SELECT pgmosaic_check()"} {
			if e := refusal(t, conn, sql); e.Code != "XX001" || !strings.Contains(e.Message+e.Detail, index) || !strings.Contains(e.Hint, "REINDEX") {
				t.Errorf("%s: got %v; hint %q", sql, e, e.Hint)
			}
		}
		run(t, conn, "REINDEX INDEX "+index)
		_, err := sqlcheck.IndexNode(t.Context(), conn, searches[0], index, "keys_"+family)
		must(t, errors.Join(err, sqlcheck.Match{}.Compare(run(t, conn, searches[0]), want)))
		wantRows(t, conn, "SELECT pgmosaic_check()", "ok")
	}
}

// damageAnywhere changes a page as a disk might. It favours the bytes that say
// where the others are.
func damageAnywhere(store []byte, random *rand.Rand) (description string) {
	const pageSize = 4096
	pages := len(bytes.TrimRight(store, "\x00")) / pageSize
	pick := func() int {
		for { // a page that starts a node of bbolt's has its own number there
			if n := random.IntN(pages); store[n*pageSize] == byte(n) || random.IntN(4) == 0 {
				return n
			}
		}
	}
	number := pick()
	page, offset := store[number*pageSize:][:pageSize], random.IntN(32<<random.IntN(8))
	switch random.IntN(6) {
	case 0:
		clear(page[offset&^511:][:512])
		return fmt.Sprintf("page %d has zeros at %d", number, offset&^511)
	case 1:
		other := pick()
		copy(page, store[other*pageSize:])
		return fmt.Sprintf("page %d is a copy of %d", number, other)
	default:
		bit := byte(1) << random.IntN(8)
		page[offset] ^= bit
		return fmt.Sprintf("page %d has bit %#x changed at %d", number, bit, offset)
	}
}

func TestDamageGivesNoWrongRowAndNoCrash(t *testing.T) {
	t.Parallel()
	s, whole := startSidecar(t), readFixture(t, "format1")
	s.replaceStore(t, whole)
	reads := []string{"TABLE other.every_type", "SELECT * FROM keys WHERE id > 10"}
	var writes []string
	for _, family := range slices.Sorted(maps.Keys(fixtureSearches)) {
		reads = append(append(reads, fixtureSearches[family]...), "SELECT id FROM keys_"+family)
		writes = append(writes, "UPDATE keys_"+family+" SET id = id WHERE id % 70 = 1 RETURNING id")
	}
	statements, answers, conn := slices.Concat(reads, writes, reads), map[string]sqlcheck.Result{}, s.connectForIndexes(t)
	for _, sql := range statements {
		answers[sql] = run(t, conn, sql)
	}

	random, dir, noticed := rand.New(rand.NewPCG(1, 2)), &sidecar{dataDir: t.TempDir()}, 0
	for range *damageRounds {
		store := bytes.Clone(whole)
		damage := damageAnywhere(store, random)
		must(t, os.WriteFile(dir.storePath(), store, 0o600))
		found, err := serveDamaged(t, dir.dataDir, statements, answers)
		if err != nil {
			t.Errorf("%s: %.2000v", damage, err)
		}
		if found {
			noticed++
		}
	}
	if t.Logf("%d of %d were noticed", noticed, *damageRounds); noticed < *damageRounds/3 {
		t.Error("too little of the damage has hit anything")
	}
}

var refusedStore = regexp.MustCompile(`exit status 1\npgmosaic: .*(the store is damaged|not a pgmosaic store)`)

// serveDamaged wants the right answer or XX001 of each statement, and of the check
// XX001 if any of them has it. It reports whether the damage was noticed.
func serveDamaged(t *testing.T, dir string, statements []string, answers map[string]sqlcheck.Result) (noticed bool, err error) {
	t.Helper()
	server, err := binary.Serve(t.Context(), dir, "127.0.0.1:0")
	if err != nil {
		if refusedStore.MatchString(err.Error()) {
			return true, nil
		}
		return true, err
	}
	defer func() { err = errors.Join(err, server.Stop(syscall.SIGTERM)) }()
	conn, err := pgx.Connect(t.Context(), server.DSN()+"&enable_seqscan=off")
	if err != nil {
		return true, err
	}
	defer conn.Close(t.Context())

	_, err = conn.Exec(t.Context(), "SELECT pgmosaic_check()")
	if noticed = err != nil; noticed && sqlState(err) != "XX001" {
		return true, fmt.Errorf("the check: %w", err)
	}
	for _, sql := range statements {
		got, err := sqlcheck.Run(t.Context(), conn, sql)
		if err == nil {
			err = sqlcheck.Match{}.Compare(got, answers[sql])
		}
		if err != nil && (sqlState(err) != "XX001" || !noticed) {
			return true, fmt.Errorf("%s: %w", sql, err)
		}
	}
	return noticed, nil
}
