package clients

import (
	"context"
	"log"
	"os"
	"syscall"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/testutil/serveproc"
)

var binary serveproc.Binary

// TestMain works in the product's module, so that the server is built with its own dependencies.
func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "pgmosaic-clients-")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := os.Chdir(".."); err != nil {
		log.Panic(err)
	}
	if binary, err = serveproc.Build(context.Background(), dir); err != nil {
		log.Panic(err)
	}
	pgtest.Main(m)
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// compare runs a client on an empty database of each server, and wants the same report.
func compare(t *testing.T, client func(t *testing.T, url string) (report string)) {
	t.Helper()
	t.Parallel()
	sidecar, err := binary.Serve(t.Context(), t.TempDir(), "127.0.0.1:0")
	must(t, err)
	t.Cleanup(func() { must(t, sidecar.Stop(syscall.SIGTERM)) })
	want := client(t, pgtest.Database(t))
	if got := client(t, sidecar.DSN()); got != want || want == "" {
		t.Errorf("on pgmosaic:\n%s\non PostgreSQL:\n%s", got, want)
	}
}
