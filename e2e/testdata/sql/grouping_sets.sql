CREATE TABLE t (id int PRIMARY KEY, a int, b varchar(3) COLLATE "C", c bool, v int);
INSERT INTO t SELECT i, nullif(i % 4, 3), nullif('w' || i % 3, 'w2'), i % 5 = 0, i * i FROM generate_series(1, 60) i;

SELECT a, b, count(*), sum(v), grouping(a, b), grouping(b) FROM t GROUP BY ROLLUP (a, b);
SELECT a, b, c, avg(v), count(DISTINCT a), sum(a) FILTER (WHERE c) FROM t GROUP BY CUBE (a, b, c);
SELECT a, b, c, count(*) FROM t GROUP BY a, GROUPING SETS ((b, c), ROLLUP ((a, b)), (), ());
SELECT a, b, count(*) FROM t GROUP BY DISTINCT ROLLUP (a, b), ROLLUP (a);
SELECT a + 1 AS next, count(*) FROM t GROUP BY ROLLUP (next) ORDER BY grouping(a + 1), 1;
SELECT a, count(*), array_agg(1), grouping(a) FROM t WHERE id < 0 GROUP BY ROLLUP (a);
SELECT a, count(*) FROM t WHERE false GROUP BY GROUPING SETS (a, b);
SELECT count(*) FROM t GROUP BY GROUPING SETS ((), ());
SELECT a, b FROM t GROUP BY CUBE (a, b) HAVING a = 1 OR b IS NULL;
SELECT * FROM (SELECT a, b, sum(v) FROM t GROUP BY ROLLUP (a, b)) q WHERE a = 1;
SELECT * FROM (SELECT a, count(*) FROM t GROUP BY ROLLUP (a)) q WHERE a IS NULL;
SELECT a, count(*) FROM t GROUP BY ROLLUP (a) HAVING grouping(a) = 1;
SELECT a, grouping(a) FROM t GROUP BY a;
SELECT id, v, c, count(*) FROM t WHERE id < 4 GROUP BY id, ROLLUP (c);
SELECT a, b, rank() OVER (PARTITION BY grouping(a, b) ORDER BY sum(v)) FROM t GROUP BY ROLLUP (a, b);
SELECT n, q.* FROM generate_series(0, 2) n, LATERAL (SELECT a, count(*) FROM t WHERE id <= n GROUP BY ROLLUP (a)) q;
SELECT sum(count) FILTER (WHERE total = 1) = sum(count) FILTER (WHERE total = 0)
FROM (SELECT grouping(a) AS total, count(*) FROM t WHERE random() < 0.9 GROUP BY ROLLUP (a)) q;
CREATE VIEW totals AS SELECT a, grouping(a), sum(v) FROM t GROUP BY ROLLUP (a);
SELECT * FROM totals;

-- fails
SELECT v FROM t GROUP BY ROLLUP (id);
-- fails
SELECT grouping(b) FROM t GROUP BY ROLLUP (a);
-- fails
SELECT a FROM t WHERE grouping(a) = 0 GROUP BY a;
-- fails
SELECT sum(grouping(a)) FROM t GROUP BY a;
-- fails
SELECT 1 FROM t GROUP BY CUBE (a, a, a, a, a, a, a, a, a, a, a, a, a);
-- fails anywhere
SELECT 1 FROM t GROUP BY CUBE (a, a, a, a, a, a, a), CUBE (a, a, a, a, a, a, a);
