package plan_test

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cockroachdb/datadriven"

	"pgmosaic/internal/sql/exec"
	"pgmosaic/internal/sql/explain"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/testutil/sqltest"
)

func init() {
	flag.BoolFunc("update", "rewrite the golden plans", func(value string) error { return flag.Set("rewrite", value) })
}

// TestGoldenPlans runs the files of testdata/plans on the tables of
// testdata/setup.sql. "make plans" rewrites their results. The commands are:
//
//	explain [no-seqscan] [no-indexscan] [cursor]   the plan of a statement, without costs
//	exec                                           runs statements, which the file's end rolls back
//
// A query must also give the same rows without indexes and batches, so that a rewrite cannot
// approve a plan that is wrong.
func TestGoldenPlans(t *testing.T) {
	setup, err := os.ReadFile("testdata/setup.sql")
	sqltest.Check(t, err)
	db := sqltest.Open(t, string(setup))
	datadriven.Walk(t, "testdata/plans", func(t *testing.T, path string) {
		defer db.Rollback()
		datadriven.RunTest(t, path, func(t *testing.T, d *datadriven.TestData) string {
			switch d.Cmd {
			case "explain":
				return explained(t, db, d)
			case "exec":
				db.Exec(t, d.Input)
			default:
				d.Fatalf(t, "unknown command %q", d.Cmd)
			}
			return ""
		})
	})
}

func explained(t *testing.T, db *sqltest.DB, d *datadriven.TestData) string {
	statement, c := db.Bind(t, d.Input), db.ExecContext(t)
	options := map[string]*bool{"no-seqscan": &c.Settings.NoSeqScan, "no-indexscan": &c.Settings.NoIndexScan, "cursor": &c.Cursor}
	for _, arg := range d.CmdArgs {
		if options[arg.Key] == nil {
			d.Fatalf(t, "unknown option %q", arg.Key)
		}
		*options[arg.Key] = true
	}
	lines, err := exec.Explain(t.Context(), statement, c, explain.Options{})
	sqltest.Check(t, err)

	if statement.Write == nil {
		sortedRows := func() []string {
			rows, err := sqltest.Query(t, statement, c)
			sqltest.Check(t, err)
			slices.Sort(rows)
			return rows
		}
		got := sortedRows()
		c.Settings = plan.Settings{NoIndexScan: true, NoBatch: true}
		if want := sortedRows(); !slices.Equal(got, want) {
			d.Fatalf(t, "the plan's %d rows differ from the %d that are found without indexes", len(got), len(want))
		}
	}
	return strings.Join(lines, "\n")
}
