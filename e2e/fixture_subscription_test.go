package e2e

import (
	"bytes"
	encoding "encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"

	"pgmosaic/bolt"
	"pgmosaic/internal/harness/sqlcheck"
)

// The backup was written by the last release of format 1. It has a disabled subscription.
func TestFormat1BackupAndSubscriptionGoOn(t *testing.T) {
	f := newFollowed(t)
	script, err := os.ReadFile(fixtures + "format1_source.sql")
	must(t, err)
	f.source(t, string(script))

	f.server.stop(t)
	f.server.dataDir = filepath.Join(t.TempDir(), "restored")
	restore := binary.Command(t.Context(), "restore", "-", "--data", f.server.dataDir)
	restore.Stdin = bytes.NewReader(unpack(t, fixtures+"format1_subscription.backup.gz"))
	if out := capture(t, restore); out.status != 0 {
		t.Fatal(out.stderr)
	}
	f.takeOverSubscription(t)
	f.source(t, "UPDATE places SET x = x + 1 WHERE id % 7 = 0", "DELETE FROM places WHERE id % 11 = 0")

	f.server.serve(t, "127.0.0.1:0")
	f.sidecar = f.server.connect(t)
	wantRows(t, f.sidecar, "SELECT count(*) FROM places", "1500")
	f.alter(t, "CONNECTION '"+f.postgresDSN+"'")
	f.alter(t, "ENABLE")
	f.sameTables(t, "places")
	f.source(t, "INSERT INTO places VALUES (0, 3, 4, 'new')")
	f.sameTables(t, "places")
	f.wantCopies(t, "places", 1) // format 1 recorded too little of the source's catalogs to tell what it has missed

	const search = "SELECT id FROM places WHERE x BETWEEN 2 AND 4 AND y BETWEEN 3 AND 9"
	f.sidecar = f.server.connectForIndexes(t)
	_, err = sqlcheck.IndexNode(t.Context(), f.sidecar, search, "by_place", "places")
	must(t, err)
	f.same(t, search)
}

// takeOverSubscription makes it as if the stopped store's subscription had followed this
// source up to now. It changes only what identifies the source, and keeps the stored form.
func (f *followed) takeOverSubscription(t *testing.T) {
	t.Helper()
	source := run(t, f.postgres, fmt.Sprintf(`SELECT lsn - '0/0', system_identifier, 'places'::regclass::oid
		FROM pg_create_logical_replication_slot('%s', 'pgoutput'), pg_control_system()`, f.name)).Rows[0]
	position, err := strconv.ParseUint(source[0], 10, 64)
	must(t, err)
	db, err := bolt.Open(f.server.storePath())
	must(t, err)
	must(t, errors.Join(db.Update(t.Context(), func(tx *bolt.Tx) error {
		b := tx.Bucket("subscriptions")
		id, definition, _, err := b.FindPage(0)
		for old, now := range map[string]string{
			`"old"`: `"` + f.name + `"`, `"copied_at":\d+`: `"copied_at":` + source[0], `"system":"\d+"`: `"system":"` + source[1] + `"`, `"oid":\d+`: `"oid":` + source[2],
		} {
			definition = regexp.MustCompile(old).ReplaceAllLiteral(definition, []byte(now))
		}
		return errors.Join(err, b.PutPage(id, definition), b.PutPage(id+1, encoding.LittleEndian.AppendUint64(nil, position)))
	}), db.Close()))
}
