package main

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"time"
)

// planRounds is how often each plan is tried, so that no busy moment of the machine
// costs PostgreSQL its best.
const planRounds = 3

// localPlan is one of PostgreSQL's plans, and the settings that bring it about.
type localPlan struct{ settings, text, description string }

// choosePlan leaves the settings of the fastest plan in force, and describes it.
func (t *trial) choosePlan(a approach, warmUp []query) (description string) {
	plans := t.coaxPlans(a, warmUp[0])
	if len(plans) == 0 {
		t.check(fmt.Errorf("PostgreSQL has no plan that uses %s", a.index()))
		return ""
	}
	fastest, winner := time.Duration(math.MaxInt64), plans[0]
	for range planRounds {
		for _, plan := range plans {
			t.exec(t.postgres, plan.settings)
			if took := t.timeWithin(fastest, a, warmUp); took < fastest {
				fastest, winner = took, plan
			}
		}
	}
	t.exec(t.postgres, winner.settings)
	return winner.description
}

// coaxPlans returns each plan of the approach that settings can get out of PostgreSQL.
func (t *trial) coaxPlans(a approach, q query) (plans []localPlan) {
	t.exec(t.postgres, fmt.Sprintf(`SET LOCAL parallel_setup_cost = 0; SET LOCAL parallel_tuple_cost = 0;
		SET LOCAL min_parallel_table_scan_size = 0; SET LOCAL min_parallel_index_scan_size = 0;
		ALTER TABLE %s SET (parallel_workers = %d); SET LOCAL enable_seqscan = %t`, a.table, runtime.NumCPU(), a.method == ""))
	for _, workers := range []int{runtime.NumCPU(), runtime.NumCPU() - 1, 0} {
		for _, bitmap := range []bool{false, true} {
			settings := fmt.Sprintf("SET LOCAL max_parallel_workers_per_gather = %d; SET LOCAL enable_bitmapscan = %t; SET LOCAL enable_indexscan = %t", workers, bitmap, !bitmap)
			t.exec(t.postgres, settings)
			explained, _ := t.ask(t.postgres, "EXPLAIN (COSTS OFF) "+a.sql(a.table, q))
			text := strings.Join(explained.Lines(), "\n")
			known := slices.ContainsFunc(plans, func(p localPlan) bool { return p.text == text })
			if !known && (a.method == "" || strings.Contains(text, a.index())) {
				plans = append(plans, localPlan{settings, text, describePlan(text, workers)})
			}
		}
	}
	return plans
}

// timeWithin gives up once the queries have taken longer than limit.
func (t *trial) timeWithin(limit time.Duration, a approach, queries []query) (took time.Duration) {
	for _, q := range queries {
		if took += t.exec(t.postgres, a.sql(a.table, q)); took > limit {
			break
		}
	}
	return took
}

func describePlan(plan string, workers int) string {
	var traits []string
	if strings.Contains(plan, "Bitmap") {
		traits = append(traits, "bitmap")
	}
	if strings.Contains(plan, "Index Only") {
		traits = append(traits, "index only")
	}
	if strings.Contains(plan, "Gather") {
		traits = append(traits, fmt.Sprint(workers+1, " processes"))
	}
	return strings.Join(traits, ", ")
}
