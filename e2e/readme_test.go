package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pgmosaic/internal/testutil/pgtest"
)

func readPage(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func TestTheReadmesSQL(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	var queries []string
	for _, block := range regexp.MustCompile("(?s)```sql\n(.*?);\n```").FindAllStringSubmatch(readPage(t, "../README.md"), -1) {
		for sql := range strings.SplitSeq(block[1], ";\n") {
			switch {
			case strings.HasPrefix(sql, "SELECT"):
				queries = append(queries, sql)
			case strings.HasPrefix(sql, "CREATE INDEX"):
				pgtest.Exec(t, p.sidecar, sql)
			default:
				p.exec(t, sql)
			}
		}
	}
	if len(queries) < 3 {
		t.Fatalf("found only %q", queries)
	}
	pgtest.Exec(t, p.sidecar, "ALTER INDEX places_x_y_v_idx RENAME TO wanted")
	p.attach(t)
	for _, sql := range queries {
		p.same(t, sql)
		wantPushedDown(t, p, "places", strings.Replace(sql, "FROM places", "FROM %s", 1))
	}
}

func TestLinksInTheManualLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages, err := filepath.Glob("../docs/*.md")
	must(t, err)
	link, heading := regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`), regexp.MustCompile(`(?m)^#+ (.*)$`)
	anchorOf := func(title string) string {
		return strings.ReplaceAll(regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(title), ""), " ", "-")
	}
	for _, page := range append(pages, "../README.md") {
		for _, match := range link.FindAllStringSubmatch(readPage(t, page), -1) {
			target, anchor := page, match[2]
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			_, err := os.Stat(target)
			found := err == nil && anchor == ""
			if err == nil && !found {
				for _, title := range heading.FindAllStringSubmatch(readPage(t, target), -1) {
					found = found || anchorOf(title[1]) == anchor
				}
			}
			if !found {
				t.Errorf("%s: the link %s leads nowhere", page, match[0][1:])
			}
		}
	}
}
