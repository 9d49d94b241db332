-- PostgreSQL's tuning parameters are checked and shown as it does.
SELECT set_config(name, value, false) FROM (VALUES
  ('work_mem', '65536'), ('maintenance_work_mem', '1.5GB'), ('temp_buffers', '16MB'), ('effective_cache_size', '8GB'), ('hash_mem_multiplier', '1.5'),
  ('enable_hashjoin', 'false'), ('enable_nestloop', '0'), ('enable_bitmapscan', 'off'), ('plan_cache_mode', 'FORCE_custom_plan'),
  ('synchronous_commit', 'no'), ('synchronous_commit', 'remote_apply'), ('constraint_exclusion', 'true'), ('jit', 'on'), ('jit_above_cost', '-1'),
  ('random_page_cost', '1.1'), ('max_parallel_workers_per_gather', '0'), ('min_parallel_table_scan_size', '0'), ('join_collapse_limit', '1')) v(name, value);
SELECT name, setting, unit, vartype FROM pg_settings WHERE name IN ('work_mem', 'enable_hashjoin', 'synchronous_commit', 'random_page_cost');
RESET work_mem;
SHOW work_mem;
-- A bare number counts pages of 8 kB for some.
SELECT set_config('temp_buffers', '4096', false), set_config('effective_cache_size', '100', false), set_config('min_parallel_index_scan_size', '20kB', false);
-- fails
SET work_mem = '1kB';
-- fails
SET work_mem = 'plenty';
-- fails
SET enable_sort = 2;
-- fails
SET plan_cache_mode = never;
-- fails
SET synchronous_commit = later;
-- fails
SET seq_page_cost = -1;
-- fails
SET max_parallel_workers = 2000;
