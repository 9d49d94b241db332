package funcs_test

import (
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var samples = flag.Int("samples", 150, "most expressions to try of each pattern in testdata, and of each random kind times 10")

// TestExpressions reads files in which each line, with the indented ones after
// it, is one of:
//
//	# a comment
//	<name> = items  apart  by  two  spaces
//	zone Europe/Paris
//	an expression, tried with the combinations of items for each <name> in it
func TestExpressions(t *testing.T) {
	files, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(files) == 0 {
		t.Fatalf("no test data: %v", err)
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			content, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			o, lists, random := newOracle(t), map[string][]string{}, rand.New(rand.NewPCG(1, 1))
			for line := range strings.Lines(strings.ReplaceAll(string(content), "\n ", "  ")) {
				line = strings.TrimSpace(line)
				name, items, _ := strings.Cut(line, " = ")
				switch {
				case line == "" || line[0] == '#':
				case placeholder.FindString(name) == name && !strings.HasPrefix(items, "<"):
					lists[name] = itemGap.Split(items, -1)
				case strings.HasPrefix(line, "zone "):
					o.setZone(t, strings.TrimPrefix(line, "zone "))
				default:
					o.same(t, expand(t, line, lists, random))
				}
			}
		})
	}
}

var (
	placeholder = regexp.MustCompile(`<[a-z_]+>`)
	itemGap     = regexp.MustCompile(`  +`)
)

// expand returns all the combinations, or a sample if they are too many.
func expand(t *testing.T, pattern string, lists map[string][]string, random *rand.Rand) []string {
	t.Helper()
	total := 1
	for _, name := range placeholder.FindAllString(pattern, -1) {
		if total *= len(lists[name]); total == 0 {
			t.Fatalf("%s: no list %s", pattern, name)
		}
	}
	expressions := make([]string, min(total, *samples))
	for i := range expressions {
		combination := i
		if total > *samples {
			combination = random.IntN(total)
		}
		expressions[i] = placeholder.ReplaceAllStringFunc(pattern, func(name string) string {
			list := lists[name]
			item := list[combination%len(list)]
			combination /= len(list)
			return item
		})
	}
	return expressions
}
