CREATE TABLE t (id int PRIMARY KEY, g int, a int, b float8, at timestamp, s text COLLATE "C");
INSERT INTO t SELECT i, nullif(i % 4, 3), nullif(i * 7 % 13, 5), nullif(i % 11, 5) / 4.0, timestamp '2026-01-01' + i * i * interval '1 hour', 'w' || i % 5
FROM generate_series(1, 60) i;

SELECT id, percent_rank() OVER w, cume_dist() OVER w, rank() OVER w FROM t WINDOW w AS (PARTITION BY g ORDER BY a);
SELECT id, ntile(4) OVER w, ntile(100) OVER w, ntile(NULL) OVER w, ntile(1) OVER w FROM t WINDOW w AS (PARTITION BY g ORDER BY id);
SELECT id, lag(a) OVER w, lead(s, 2) OVER w, lag(a, -1, 0.5) OVER w, lead(a, g, -id) OVER w FROM t WINDOW w AS (PARTITION BY s ORDER BY id);
SELECT id, first_value(a) OVER w, last_value(a) OVER w, nth_value(s, 3) OVER w FROM t WINDOW w AS (PARTITION BY g ORDER BY a, id);
SELECT id, first_value(id) OVER w, last_value(id) OVER w, nth_value(id, 2) OVER w, array_agg(id) OVER w FROM t
WINDOW w AS (PARTITION BY g ORDER BY id ROWS BETWEEN 2 PRECEDING AND 1 FOLLOWING EXCLUDE CURRENT ROW);
SELECT id, avg(a) OVER (ORDER BY id ROWS 2 PRECEDING), sum(a) OVER (ORDER BY id ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING),
  count(*) OVER (ORDER BY id ROWS BETWEEN 1 FOLLOWING AND 3 FOLLOWING), sum(a) OVER (ORDER BY id ROWS BETWEEN 1 PRECEDING AND 3 PRECEDING),
  max(a) OVER (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND 2 PRECEDING), count(*) OVER (ROWS 9223372036854775807 PRECEDING) > 0 FROM t;
SELECT id, sum(id) OVER (w GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING), sum(id) OVER (w GROUPS BETWEEN 2 FOLLOWING AND 9 FOLLOWING),
  sum(id) OVER (w RANGE CURRENT ROW), sum(id) OVER (w GROUPS 1 PRECEDING EXCLUDE GROUP), sum(id) OVER (w GROUPS 1 PRECEDING EXCLUDE TIES)
FROM t WINDOW v AS (PARTITION BY g), w AS (v ORDER BY a);
SELECT id, sum(id) OVER (ORDER BY a RANGE BETWEEN 2 PRECEDING AND 1 FOLLOWING), sum(id) OVER (ORDER BY a DESC RANGE BETWEEN 1 FOLLOWING AND 2147483647 FOLLOWING),
  sum(id) OVER (PARTITION BY g ORDER BY b NULLS FIRST RANGE BETWEEN 0.75 PRECEDING AND 0.25 PRECEDING),
  count(*) OVER (ORDER BY at RANGE '7 days' PRECEDING), count(*) OVER (ORDER BY at::date RANGE interval '36 hours' PRECEDING),
  count(*) OVER (ORDER BY at::time RANGE BETWEEN '3 hours' PRECEDING AND '3 hours' FOLLOWING) FROM t;
SELECT g, sum(a) - lag(sum(a)) OVER (ORDER BY g), sum(count(*)) OVER (ORDER BY g RANGE 1 PRECEDING) FROM t GROUP BY g;
SELECT n, (SELECT max(c) FROM (SELECT count(*) OVER (ORDER BY id ROWS n PRECEDING) AS c FROM t) q) FROM generate_series(0, 2) n;
SELECT lag(a) OVER () FROM t WHERE false;

-- fails
SELECT ntile(0) OVER () FROM t;
-- fails
SELECT nth_value(a, 0) OVER () FROM t;
-- fails
SELECT lag(a) FROM t;
-- fails
SELECT lag(a, 1, s) OVER () FROM t;
-- fails
SELECT lag(a, 1.5) OVER () FROM t;
-- fails
SELECT sum(a) OVER (ROWS -1 PRECEDING) FROM t;
-- fails
SELECT sum(a) OVER (ROWS NULL PRECEDING) FROM t;
-- fails
SELECT sum(a) OVER (ROWS a PRECEDING) FROM t;
-- fails
SELECT sum(a) OVER (ORDER BY b RANGE 'NaN' PRECEDING) FROM t;
-- fails
SELECT sum(a) OVER (ORDER BY s RANGE 1 PRECEDING) FROM t;
-- fails
SELECT sum(a) OVER (ORDER BY a RANGE 1.5 PRECEDING) FROM t;
-- fails
SELECT sum(a) OVER (RANGE 1 PRECEDING) FROM t;
-- fails
SELECT sum(a) OVER (GROUPS 1 PRECEDING) FROM t;
-- fails
SELECT sum(a) OVER (w ORDER BY id) FROM t WINDOW w AS (ORDER BY a);
-- fails
SELECT sum(a) OVER (w) FROM t WINDOW w AS (ROWS 1 PRECEDING);
-- fails
SELECT count(*) OVER w FROM t WINDOW w AS (ORDER BY a), w AS ();
-- fails
SELECT 1 FROM t WINDOW unused AS (ORDER BY missing);
-- fails
SELECT count() OVER ();

-- An infinite offset from an infinite key reaches every number.
SELECT x, count(*) OVER (ORDER BY x RANGE BETWEEN 'inf' PRECEDING AND CURRENT ROW), count(*) OVER (ORDER BY x RANGE BETWEEN 'inf' PRECEDING AND 'inf' PRECEDING),
  count(*) OVER (ORDER BY x RANGE BETWEEN 'inf' FOLLOWING AND 'inf' FOLLOWING), count(*) OVER (ORDER BY x DESC RANGE BETWEEN 'inf' PRECEDING AND 'inf' FOLLOWING),
  count(*) OVER (ORDER BY x::numeric DESC RANGE BETWEEN 'inf' FOLLOWING AND 'inf' FOLLOWING)
FROM unnest('{-inf,-1,1,inf,NaN,NULL}'::float8[]) x;
SELECT x, count(*) OVER (ORDER BY x RANGE '1 day 2 hours' PRECEDING) FROM unnest('{01:00,02:00,05:00,23:00}'::time[]) x;
SELECT x, count(*) OVER (ORDER BY x RANGE BETWEEN 1e308 PRECEDING AND 1e308 FOLLOWING) FROM unnest('{-1e308,0,1e308}'::float8[]) x;
