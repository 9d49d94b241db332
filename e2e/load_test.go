package e2e

import (
	"bytes"
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

// The formats and spellings are tested in internal/cli/load. This is about the flags,
// the streams and the exit status.
func TestLoad(t *testing.T) {
	t.Parallel()
	s := startSidecar(t)
	conn := s.connect(t)
	const content = "Export\nid|day|at|price|a|b|spare\n1|03/04/2026|2026-07-04 12:00|1.234|1|2|x\nbroken\n2|05/06/2026|?|?|3|4|y\n"
	path := filepath.Join(t.TempDir(), "my orders.txt")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	command := func(file, flags string) []string {
		return append([]string{"load", file, "--sidecar", s.DSN(), "--table", "Shop.Orders"}, strings.Fields(flags)...)
	}
	pgtest.Exec(t, conn, "CREATE SCHEMA shop")

	wantFailure(t, 1, command(path, ""), "my orders.txt: line 4, column 2 (day)", "--ignore-line 4")
	wantFailure(t, 1, command(path, "--ignore-line 4"), "--date-order dmy or --date-order mdy")
	wantFailure(t, 1, command(path+"x", ""), "no such file")
	wantFailure(t, 1, command(filepath.Dir(path), ""), "a folder")

	const flags = "--format csv --encoding utf-8 --delimiter | --skip 1 --header yes --ignore-line 4 --date-order dmy --decimal comma " +
		"--timezone Asia/Tokyo --null ? --ignore spare --vector e=a,b --cube c=a..b"
	out := pgmosaic(t, command(path, flags+" --type at=timestamptz --primary-key id --index aba(e)")...)
	const want = "created table Shop.Orders (id bigint, day date, at timestamp with time zone, price bigint, e vector(2), c cube)\nloaded 2 rows into Shop.Orders\n"
	if out.stdout != want || out.stderr != "" {
		t.Errorf("got %+v, want %q", out, want)
	}
	rows := []string{"1|2026-04-03|2026-07-04 03:00:00+00|1234|[1,2]|(1, 2)", "2|2026-06-05|NULL|NULL|[3,4]|(3, 4)"}
	wantRows(t, conn, "SELECT * FROM shop.orders ORDER BY id", rows...)
	wantRows(t, conn, "SELECT indexname FROM pg_indexes WHERE tablename = 'orders' ORDER BY 1", "orders_aba_e", "orders_pkey")
	wantFailure(t, 1, command(path, flags), "line 3", "23505", "Key (id)=(1) already exists")

	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	if _, err := w.Write([]byte(content)); err != nil || w.Close() != nil {
		t.Fatal("cannot pack", err)
	}
	for _, input := range []string{content, packed.String()} {
		pgtest.Exec(t, conn, "TRUNCATE shop.orders")
		scratch := t.TempDir()
		cmd := binary.Command(t.Context(), command("-", flags)...)
		cmd.Stdin, cmd.Env = strings.NewReader(input), append(cmd.Env, "TMPDIR="+scratch)
		if out := capture(t, cmd); out != (output{stdout: "loaded 2 rows into Shop.Orders\n"}) {
			t.Errorf("from standard input: %+v", out)
		}
		wantRows(t, conn, "SELECT * FROM shop.orders ORDER BY id", rows...)
		if left, err := os.ReadDir(scratch); len(left) > 0 || err != nil {
			t.Errorf("left %v, %v", left, err)
		}
	}
}

func TestNamesInFlagsFoldAsInSQL(t *testing.T) {
	t.Parallel()
	s := startSidecar(t)
	path := filepath.Join(t.TempDir(), "fruit.csv")
	must(t, os.WriteFile(path, []byte("kind\nred\n"), 0o600))
	pgmosaic(t, "load", path, "--sidecar", s.DSN(), "--table", "ÄPFEL")
	wantRows(t, s.connect(t), "SELECT kind FROM ÄPFEL", "red")
}
