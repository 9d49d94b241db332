//go:build registries

package clients

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// TestPrograms runs each file of programs with a database's URL as its argument. What they
// need is in the folder that PGMOSAIC_CLIENTS names, where scripts/with-clients installs it.
func TestPrograms(t *testing.T) {
	installed := os.Getenv("PGMOSAIC_CLIENTS")
	interpreters := map[string][]string{
		".py":   {filepath.Join(installed, "python", "bin", "python")},
		".cjs":  {"node"},
		".java": {"java", "-cp", "/usr/share/java/postgresql.jar"},
	}
	dir, err := filepath.Abs(filepath.Join("clients", "programs"))
	must(t, err)
	programs, err := os.ReadDir(dir)
	must(t, err)
	for _, program := range programs {
		t.Run(program.Name(), func(t *testing.T) {
			compare(t, func(t *testing.T, url string) string {
				words := interpreters[filepath.Ext(program.Name())]
				cmd := exec.CommandContext(t.Context(), words[0], append(words[1:len(words):len(words)], filepath.Join(dir, program.Name()), url)...)
				var complaints strings.Builder
				cmd.Dir, cmd.Stderr = t.TempDir(), &complaints
				cmd.Env = append(os.Environ(), "NODE_PATH="+filepath.Join(installed, "node_modules"), "XDG_CONFIG_HOME="+cmd.Dir, "TZ=UTC")
				out, err := cmd.Output()
				if err != nil {
					t.Fatalf("%v\n%s%s", err, out, &complaints)
				}
				return string(out)
			})
		})
	}
}
