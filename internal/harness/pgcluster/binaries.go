package pgcluster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// BinDirVariable names the environment variable that picks the folder of
// PostgreSQL's server binaries. When it is set, no other folder is tried.
const BinDirVariable = "PGMOSAIC_PG_BIN"

// ErrNotInstalled means that no folder with initdb and postgres was found.
var ErrNotInstalled = errors.New("no PostgreSQL server binaries found")

// packagedBinDirs are the places where packages put one folder for each major
// version, off the PATH.
var packagedBinDirs = []string{
	"/usr/lib/postgresql/*/bin",
	"/usr/pgsql-*/bin",
	"/usr/libexec/postgresql*",
	"/usr/local/pgsql/bin",
	"/opt/homebrew/opt/postgresql*/bin",
	"/usr/local/opt/postgresql*/bin",
	"/Applications/Postgres.app/Contents/Versions/*/bin",
}

// FindBinDir returns the folder that holds initdb and postgres. It tries
// BinDirVariable, pg_config, the PATH, and then the usual packages' folders,
// newest version first.
func FindBinDir(ctx context.Context) (string, error) {
	if dir := os.Getenv(BinDirVariable); dir != "" {
		if !holdsServer(dir) {
			return "", fmt.Errorf("%w in %s, which %s names", ErrNotInstalled, dir, BinDirVariable)
		}
		return filepath.Abs(dir)
	}
	for _, dir := range candidateBinDirs(ctx) {
		if holdsServer(dir) {
			return dir, nil
		}
	}
	return "", fmt.Errorf("%w: install PostgreSQL, or set %s to the folder of initdb", ErrNotInstalled, BinDirVariable)
}

func candidateBinDirs(ctx context.Context) []string {
	var dirs []string
	if out, err := exec.CommandContext(ctx, "pg_config", "--bindir").Output(); err == nil {
		dirs = append(dirs, strings.TrimSpace(string(out)))
	}
	if initdb, err := exec.LookPath("initdb"); err == nil {
		dirs = append(dirs, filepath.Dir(initdb))
	}
	for _, pattern := range packagedBinDirs {
		matches, _ := filepath.Glob(pattern) // fails only for a malformed pattern
		slices.SortFunc(matches, func(a, b string) int { return cmp.Compare(majorVersion(b), majorVersion(a)) })
		dirs = append(dirs, matches...)
	}
	return dirs
}

var firstNumber = regexp.MustCompile(`\d+`)

// majorVersion is the first number in a folder's path, or zero.
func majorVersion(dir string) int {
	version, _ := strconv.Atoi(firstNumber.FindString(dir))
	return version
}

func holdsServer(dir string) bool {
	for _, program := range []string{"initdb", "postgres"} {
		if info, err := os.Stat(filepath.Join(dir, program)); err != nil || info.IsDir() {
			return false
		}
	}
	return true
}
