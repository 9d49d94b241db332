// Command apilist prints the exported Go API of the module in a directory, one
// feature to a line, as Go's own api/go1.txt does. Its test fails when a line
// of released.txt no longer holds. That file was made by:
//
//	git worktree add /tmp/released 7614ae5
//	go run ./internal/testutil/apilist /tmp/released >internal/testutil/apilist/released.txt
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"log"
	"os"
	"os/exec"
	"strings"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: apilist DIRECTORY")
	}
	packages, err := load(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(strings.Join(features(packages, nil), "\n"))
}

// listedPackage is what "go list" says of a package.
type listedPackage struct{ ImportPath, Name, Dir, Export string }

// load returns the packages in dir that another module can import.
func load(dir string) ([]*types.Package, error) {
	all, err := goList(dir, "./...")
	if err != nil {
		return nil, err
	}
	args := []string{"-export"}
	for _, p := range all {
		if p.Name != "main" && !isInternal(p.ImportPath) {
			args = append(args, p.ImportPath)
		}
	}
	public, err := goList(dir, args...)
	if err != nil {
		return nil, err
	}
	exportFiles := map[string]string{}
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})
	packages := make([]*types.Package, len(public))
	for i, p := range public {
		// go test forgets a cached pass only for files that the test itself looked at.
		if _, err := os.ReadDir(p.Dir); err != nil {
			return nil, err
		}
		exportFiles[p.ImportPath] = p.Export
		if packages[i], err = imports.Import(p.ImportPath); err != nil {
			return nil, err
		}
	}
	return packages, nil
}

func goList(dir string, args ...string) ([]listedPackage, error) {
	cmd := exec.Command("go", append([]string{"list", "-json=ImportPath,Name,Dir,Export"}, args...)...)
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("go list: %w", err)
	}
	var packages []listedPackage
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var p listedPackage
		if err := decoder.Decode(&p); err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, nil
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }
