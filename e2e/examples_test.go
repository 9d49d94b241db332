package e2e

import (
	"os/exec"
	"testing"
)

func TestPgxExample(t *testing.T) {
	t.Parallel()
	out := capture(t, exec.CommandContext(t.Context(), "go", "run", "../examples/pgx", startSidecar(t).DSN()))
	const want = "in the rectangle: 50\nnearest: [742 842 741]\ncell 1,1: 122500\ncell 1,2: 247500\ncell 2,1: 247500\ncell 2,2: 372500\n"
	if out.stdout != want || out.status != 0 {
		t.Errorf("got %+v, want %q", out, want)
	}
}

func TestPsqlWalkthrough(t *testing.T) {
	t.Parallel()
	out := psql(t, startSidecar(t).DSN(), "", "--no-align", "--file", "../examples/walkthrough.sql")
	if out.status != 0 {
		t.Fatalf("%+v", out)
	}
	wantText(t, out.stdout, "INSERT 0 40000", "\n400|11.5\n", "\n19900\n20099\n20100\n20101\n20300\n", "\n2|2|10000|17\n", "\n150|200|19\n",
		"using sensors_place on sensors", "Index Pages: read=", "DROP TABLE")
}
