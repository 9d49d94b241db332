CREATE TABLE t (id int PRIMARY KEY, a int, b float8, c text COLLATE "C", d numeric(6,2));
INSERT INTO t SELECT i, nullif(i % 7, 3), nullif(i % 11, 5) / 4.0, nullif('w' || i % 5, 'w2'), i * 1.25 FROM generate_series(1, 200) i;

SELECT count(*), count(a), sum(a), avg(a), min(b), max(c), sum(d), avg(d), avg(b) FROM t;
SELECT count(*), sum(a), min(c), array_agg(a) FROM t WHERE false;
SELECT a, count(*) FROM t WHERE id < 0 GROUP BY a;
SELECT a, c, count(*), sum(b) FROM t GROUP BY a, c;
SELECT a % 2 AS parity, (a % 2) + 1, count(*) FROM t GROUP BY parity ORDER BY count(*) DESC, 1;
SELECT id, c, sum(a) FROM t GROUP BY id;
SELECT a FROM t GROUP BY a HAVING sum(id) > 2850 AND a > 0;
SELECT 1 FROM t HAVING count(*) > 1000;
SELECT 1 HAVING true;
SELECT count(*) FROM t GROUP BY ();
SELECT * FROM (SELECT count(*) FROM t) s WHERE false;
SELECT a FROM (SELECT a, sum(1 / (id - 1)) FROM t GROUP BY a) s WHERE a = 2;
SELECT count(DISTINCT a), sum(DISTINCT b), array_agg(DISTINCT c), count(*) FILTER (WHERE a > 2), max(id) FILTER (WHERE c = 'w1') FROM t;
SELECT a, array_agg(id ORDER BY b DESC, id), string_agg(c, ',' ORDER BY id DESC), array_agg(DISTINCT c ORDER BY c DESC) FROM t GROUP BY a;
SELECT a, percentile_cont(0.3) WITHIN GROUP (ORDER BY b), percentile_disc(0.5) WITHIN GROUP (ORDER BY id DESC), mode() WITHIN GROUP (ORDER BY c) FROM t GROUP BY a;
SELECT a, generate_series(1, count(*)::int / 14) FROM t GROUP BY a;
SELECT generate_series(1, a) AS n, count(*) FROM t GROUP BY n;
SELECT max(n) FROM (SELECT count(*) n FROM t GROUP BY a) s;
SELECT a, (SELECT max(id) FROM t u WHERE u.a = t.a) FROM t GROUP BY a;

-- fails
SELECT id, count(*) FROM t;
-- fails
SELECT c FROM t GROUP BY a;
-- fails
SELECT id FROM t WHERE count(*) > 1;
-- fails
SELECT sum(count(*)) FROM t;
-- fails
SELECT count(*) FROM t GROUP BY 1;
-- fails
SELECT abs(DISTINCT a) FROM t;
-- fails
SELECT count() FROM t;
-- fails
SELECT sum(c) FROM t;
-- fails
SELECT point(a, b) FROM t GROUP BY 1;

SELECT id, row_number() OVER (PARTITION BY c ORDER BY a, id), rank() OVER w, dense_rank() OVER w, count(*) OVER () FROM t WINDOW w AS (PARTITION BY c ORDER BY a DESC);
SELECT id, sum(d) OVER (ORDER BY a), avg(a) OVER (PARTITION BY c ORDER BY id ROWS UNBOUNDED PRECEDING), max(b) FILTER (WHERE a > 1) OVER (PARTITION BY c) FROM t;
SELECT id, string_agg(c, '') OVER (ORDER BY id), array_agg(a) OVER (ORDER BY id ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) FROM t WHERE id < 9;
SELECT a, count(*) / sum(count(*)) OVER (), rank() OVER (ORDER BY sum(id), a) FROM t GROUP BY a ORDER BY 3;
SELECT * FROM (SELECT id, row_number() OVER (ORDER BY id DESC) n FROM t) s WHERE id < 5;
-- fails
SELECT id FROM t WHERE rank() OVER () = 1;
-- fails
SELECT a FROM t GROUP BY a HAVING rank() OVER () = 1;
-- fails
SELECT rank() OVER () FROM t GROUP BY 1;
-- fails
SELECT rank() OVER (ORDER BY id) FROM t GROUP BY a;
-- fails
SELECT abs(a) OVER () FROM t;
-- fails
SELECT rank() OVER nope FROM t;

-- Squares keep more digits than a numeric may have: this variance is a hair below a half in its last place.
SELECT trim_scale(var_pop(x) * 1e1000) FROM (VALUES (0), (0), (1e-500 - 1e-16000), (1e-16000 - 1e-500)) v(x);
