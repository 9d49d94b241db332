package e2e

import (
	"os"
	"strings"
	"testing"

	"pgmosaic/internal/harness/pgcluster"
)

func TestDemo(t *testing.T) {
	t.Parallel()
	out := pgmosaic(t, "demo", "--rows", "10000")
	wantText(t, out.stdout, "== Range", "== Similarity", "== Mosaic", "FROM public.places", "using items_index on items", "Batch Aggregate on places", "log scale", "demo --explore")
	if n := strings.Count(out.stdout, "Result, the same from both tables"); n != 4 {
		t.Errorf("%d queries were compared:\n%s", n, out.stdout)
	}
}

func TestDemoWithoutPostgres(t *testing.T) {
	t.Parallel()
	scratch := t.TempDir()
	cmd := binary.Command(t.Context(), "demo", "--rows", "10000")
	cmd.Env = append(cmd.Env, pgcluster.BinDirVariable+"="+scratch, "TMPDIR="+scratch)
	out := capture(t, cmd)
	wantText(t, out.stdout, "No PostgreSQL server is installed", "using places_index on places", "== Mosaic", "log scale")
	if left, err := os.ReadDir(scratch); out.status != 0 || len(left) > 0 || err != nil {
		t.Errorf("status %d, left %v, %v\n%s", out.status, left, err, out.stderr)
	}
}

func TestDemoCleansUpWhenNobodyReads(t *testing.T) {
	t.Parallel()
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	reader.Close()
	scratch := t.TempDir()
	cmd := binary.Command(t.Context(), "demo", "--rows", "10000")
	cmd.Stdout, cmd.Env = writer, append(cmd.Env, "TMPDIR="+scratch)
	err = cmd.Run()
	if left, _ := os.ReadDir(scratch); cmd.ProcessState.ExitCode() != 1 || len(left) > 0 {
		t.Errorf("%v, and left %v", err, left)
	}
}
