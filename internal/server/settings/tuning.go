package settings

import (
	"math"
	"slices"
)

// tuning is PostgreSQL's parameters for its planner, memory and workers. None can change
// an answer, so a script that sets them runs unchanged: each is checked and shown.
var tuning = slices.Concat(
	withoutEffect("one budget, max_memory, serves all work",
		parameter{name: "hash_mem_multiplier", initial: "2", kind: realNumber(1, 1000)},
		parameter{name: "maintenance_work_mem", initial: "64MB", kind: size(nil, 64, math.MaxInt32)},
		parameter{name: "temp_buffers", initial: "8MB", kind: pages(100)},
		parameter{name: "work_mem", initial: "4MB", kind: size(nil, 64, math.MaxInt32)},
	),
	withoutEffect("the planner has its own methods and costs", slices.Concat(
		alike("on", boolean(nil), "enable_async_append", "enable_bitmapscan", "enable_gathermerge", "enable_group_by_reordering",
			"enable_hashagg", "enable_hashjoin", "enable_incremental_sort", "enable_indexonlyscan", "enable_material", "enable_memoize",
			"enable_mergejoin", "enable_nestloop", "enable_parallel_append", "enable_parallel_hash", "enable_partition_pruning",
			"enable_presorted_aggregate", "enable_sort", "enable_tidscan", "geqo", "synchronize_seqscans"),
		alike("off", boolean(nil), "enable_partitionwise_aggregate", "enable_partitionwise_join"),
		alike("8", integer(nil, 1, math.MaxInt32), "from_collapse_limit", "join_collapse_limit"),
		[]parameter{
			{name: "constraint_exclusion", initial: "partition", kind: booleanOr("partition")},
			{name: "cpu_index_tuple_cost", initial: "0.005", kind: cost},
			{name: "cpu_operator_cost", initial: "0.0025", kind: cost},
			{name: "cpu_tuple_cost", initial: "0.01", kind: cost},
			{name: "cursor_tuple_fraction", initial: "0.1", kind: realNumber(0, 1)},
			{name: "default_statistics_target", initial: "100", kind: integer(nil, 1, 10000)},
			{name: "effective_cache_size", initial: "4GB", kind: pages(1)},
			{name: "effective_io_concurrency", initial: "1", kind: integer(nil, 0, 1000)},
			{name: "geqo_threshold", initial: "12", kind: integer(nil, 2, math.MaxInt32)},
			{name: "maintenance_io_concurrency", initial: "10", kind: integer(nil, 0, 1000)},
			{name: "random_page_cost", initial: "4", kind: cost},
			{name: "seq_page_cost", initial: "1", kind: cost},
		})...,
	),
	withoutEffect("all sessions share one pool of workers", slices.Concat(
		alike("2", integer(nil, 0, 1024), "max_parallel_maintenance_workers", "max_parallel_workers_per_gather"),
		[]parameter{
			{name: "max_parallel_workers", initial: "8", kind: integer(nil, 0, 1024)},
			{name: "min_parallel_index_scan_size", initial: "512kB", kind: pages(0)},
			{name: "min_parallel_table_scan_size", initial: "8MB", kind: pages(0)},
			{name: "parallel_leader_participation", initial: "on", kind: boolean(nil)},
			{name: "parallel_setup_cost", initial: "1000", kind: cost},
			{name: "parallel_tuple_cost", initial: "0.1", kind: cost},
		})...,
	),
	withoutEffect("no query is compiled to machine code", slices.Concat(
		alike("off", boolean(nil), "jit"),
		alike("100000", realNumber(-1, math.MaxFloat64), "jit_above_cost"),
		alike("500000", realNumber(-1, math.MaxFloat64), "jit_inline_above_cost", "jit_optimize_above_cost"))...,
	),
	withoutEffect("every execution is planned anew",
		parameter{name: "plan_cache_mode", initial: "auto", kind: oneOf(nil, "auto", "force_generic_plan", "force_custom_plan")},
	),
	withoutEffect("every commit is synced before it is acknowledged",
		parameter{name: "synchronous_commit", initial: "on", kind: booleanOr("local", "remote_write", "remote_apply")},
	),
)

var cost = realNumber(0, math.MaxFloat64)

func withoutEffect(reason string, list ...parameter) (described []*parameter) {
	for _, p := range list {
		p.purpose = "No effect: " + reason + "."
		described = append(described, &p)
	}
	return described
}

func alike(initial string, k kind, names ...string) (list []parameter) {
	for _, name := range names {
		list = append(list, parameter{name: name, initial: initial, kind: k})
	}
	return list
}
