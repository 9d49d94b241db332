-- Where a further row would stand.
CREATE TABLE t AS SELECT i % 4 AS g, nullif(i % 7, 0) AS x, nullif(chr(97 + i % 3), 'c') AS s FROM generate_series(1, 9000) i;
SELECT rank(3) WITHIN GROUP (ORDER BY x), dense_rank(3) WITHIN GROUP (ORDER BY x), percent_rank(3) WITHIN GROUP (ORDER BY x), cume_dist(3) WITHIN GROUP (ORDER BY x) FROM t;
SELECT g, rank(g, 'b') WITHIN GROUP (ORDER BY x DESC, s NULLS FIRST), dense_rank(2.5, NULL) WITHIN GROUP (ORDER BY x NULLS FIRST, s DESC NULLS LAST),
  cume_dist(NULL) WITHIN GROUP (ORDER BY x) FILTER (WHERE s = 'a'), percent_rank('5') WITHIN GROUP (ORDER BY x DESC) FROM t GROUP BY g;
SELECT g, rank(2) WITHIN GROUP (ORDER BY x) FROM t GROUP BY ROLLUP (g) HAVING dense_rank(2) WITHIN GROUP (ORDER BY x) > 1;
SELECT rank(1) WITHIN GROUP (ORDER BY x), dense_rank(1) WITHIN GROUP (ORDER BY x), percent_rank(1) WITHIN GROUP (ORDER BY x), cume_dist(1) WITHIN GROUP (ORDER BY x) FROM t WHERE false;
SELECT k, (SELECT rank(k) WITHIN GROUP (ORDER BY x) FROM t) FROM generate_series(1, 3) k;
-- fails anywhere
SELECT rank(x) WITHIN GROUP (ORDER BY x) FROM t;
-- fails anywhere
SELECT percentile_disc(g / 4.0) WITHIN GROUP (ORDER BY x) FROM t;
-- fails anywhere
SELECT rank(1, 2) WITHIN GROUP (ORDER BY x) FROM t;
-- fails anywhere
SELECT rank(1) WITHIN GROUP (ORDER BY s) FROM t;
-- fails anywhere
SELECT rank('a') WITHIN GROUP (ORDER BY x) FROM t;
-- fails anywhere
SELECT 1 FROM t WHERE rank(1) WITHIN GROUP (ORDER BY x) = 1;
-- refused 0A000
SELECT rank(g) WITHIN GROUP (ORDER BY x) FROM t GROUP BY ROLLUP (g);
-- refused 0A000
SELECT rank(random()) WITHIN GROUP (ORDER BY x) FROM t;
