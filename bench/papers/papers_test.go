package main

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The experiments compare their methods' answers, and fail where they differ.
func TestExperimentsAtSmallScale(t *testing.T) {
	for _, experiment := range experiments {
		t.Run(experiment.name, func(t *testing.T) {
			var out strings.Builder
			dir := t.TempDir()
			if err := run(t.Context(), &out, "^"+experiment.name+"$", dir, 200); err != nil {
				t.Fatal(err)
			}
			plots, _ := filepath.Glob(filepath.Join(dir, "*.svg")) // the pattern is well formed
			if tables := out.String(); len(plots) == 0 || !strings.Contains(tables, "|--:|") || strings.Contains(tables, "NaN") {
				t.Errorf("got %d plots and these tables:\n%s", len(plots), tables)
			}
			for _, plot := range plots {
				svg, err := os.ReadFile(plot)
				if err == nil {
					err = xml.Unmarshal(svg, new(struct{}))
				}
				if err != nil {
					t.Errorf("%s: %v", filepath.Base(plot), err)
				}
			}
		})
	}
}
