package main

import (
	"archive/tar"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// readPackage passes read a JSON file of an npm package, which is given as NAME@VERSION and is
// fetched if need be. Without npm, it says so and does not call read.
func (t *trial) readPackage(spec, name string, read func(*json.Decoder) error) {
	archive := filepath.Join(t.cache, strings.Replace(spec, "@", "-", 1)+".tgz")
	if _, err := os.Stat(archive); err != nil {
		if _, err := exec.LookPath("npm"); err != nil {
			t.printf("Left out: npm is needed to fetch %s.\n\n", spec)
			return
		}
		t.check(fetchPackage(t.ctx, t.cache, spec))
	}
	t.check(readMember(archive, "package/"+name, read))
}

func fetchPackage(ctx context.Context, dir, spec string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if out, err := exec.CommandContext(ctx, "npm", "pack", "--silent", "--ignore-scripts", "--pack-destination", dir, spec).CombinedOutput(); err != nil {
		return fmt.Errorf("npm pack %s: %w\n%s", spec, err, out)
	}
	return nil
}

func readMember(archive, name string, read func(*json.Decoder) error) error {
	file, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer file.Close()
	unzipped, err := gzip.NewReader(file)
	if err != nil {
		return err
	}
	for members := tar.NewReader(unzipped); ; {
		member, err := members.Next()
		if err != nil {
			return fmt.Errorf("find %s in %s: %w", name, archive, err)
		}
		if member.Name == name {
			return read(json.NewDecoder(members))
		}
	}
}
