package e2e

import (
	"regexp"
	"strings"
	"sync"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/indexes/families"
	"pgmosaic/internal/testutil/sqlgen"
)

// fastPath is a way to answer that a workload of TestDifferential must take often.
type fastPath struct {
	workload *sqlgen.Workload
	name     string
	perRound int    // the fewest queries that must take it and return rows
	plan     string // a regular expression that finds it in the text of EXPLAIN
}

func fastPaths() []fastPath {
	const (
		search  = `using \w+_(artree|rtree|csp|aba|spyramid)_.*\n *Index Cond`
		nearest = `Index Scan using .*\n *Order By`
	)
	paths := []fastPath{
		{sqlgen.Places, "search", 60, search},
		{sqlgen.Places, "nearest", 40, nearest},
		{sqlgen.Places, "btree lookup", 20, `using places_(btree_|pkey).*\n *Index Cond`},
		{sqlgen.Places, "ordered scan", 10, `^Limit\n *->  Index Scan using places_(btree_|pkey)`},
		{sqlgen.Places, "backward scan", 10, `Index Scan Backward`},
		{sqlgen.Places, "index join", 10, `(?s)Nested Loop.*Index Scan using \w+ on places b`},
		{sqlgen.Trips, "mosaic", 10, `Mosaic Scan`},
		{sqlgen.Trips, "batch aggregate", 20, `Batch Aggregate`},
		{sqlgen.Trips, "aggregate over a search", 5, `Batch Mode: aggregate|Aggregate\n(.*Group Key.*\n)? *->  Index Scan`},
		{sqlgen.Trips, "hash join", 8, `Hash Lookup|Lookup on`},
		{sqlgen.Types, "any index", 100, `Scan using`},
		{sqlgen.Types, "hash join", 60, `Hash Lookup`},
		{sqlgen.Types, "hashed subquery", 10, `hashed SubPlan`},
		{sqlgen.Vectors, "search", 20, search},
		{sqlgen.Vectors, "nearest", 60, nearest},
	}
	for _, family := range families.All() {
		paths = append(paths,
			fastPath{sqlgen.Places, family.Name, 15, "using places_" + family.Name + "_"},
			fastPath{sqlgen.Vectors, family.Name, 15, "using items_" + family.Name + "_"})
	}
	return paths
}

// coverage counts how often the rounds of one workload take each of its fast paths.
type coverage struct {
	mu              sync.Mutex
	plans           []string
	rounds, commits int
}

// newCoverage fails the test, once its subtests have ended, if a path was taken
// too rarely, or too little was committed.
func newCoverage(t *testing.T, workload *sqlgen.Workload) *coverage {
	c := &coverage{}
	t.Cleanup(func() {
		if t.Logf("%d transactions committed", c.commits); c.commits < c.rounds {
			t.Error("too few transactions committed")
		}
		for _, path := range fastPaths() {
			if path.workload != workload {
				continue
			}
			taken, least := c.taken(regexp.MustCompile(path.plan)), path.perRound*c.rounds
			if t.Logf("%s: %d queries", path.name, taken); taken < least {
				t.Errorf("%s was taken too rarely: want at least %d", path.name, least)
			}
		}
	})
	return c
}

func (c *coverage) taken(path *regexp.Regexp) (n int) {
	for _, plan := range c.plans {
		if path.MatchString(plan) {
			n++
		}
	}
	return n
}

// countQuery keeps a query's plan, unless it is a mosaic that gives up its stored
// aggregates, which shows only when it runs.
func (c *coverage) countQuery(t *testing.T, sidecar *pgx.Conn, sql string) {
	explain := func(options string) string {
		return strings.Join(run(t, sidecar, "EXPLAIN ("+options+") "+sql).Lines(), "\n")
	}
	plan := explain("COSTS OFF")
	if strings.Contains(plan, "Mosaic Scan") && strings.Contains(explain("ANALYZE"), "Grouped row by row") {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.plans = append(c.plans, plan)
}

func (c *coverage) endRound(commits int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.rounds++
	c.commits += commits
}
