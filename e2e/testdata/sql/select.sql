CREATE TABLE t (id int PRIMARY KEY, a int, b float8, c text COLLATE "C", d numeric(6,2), e date);
INSERT INTO t SELECT i, nullif(i % 7, 3), nullif(i % 11, 5) / 4.0, nullif('w' || i % 5, 'w2'), i * 1.25, date '2026-01-01' + i % 9
FROM generate_series(1, 200) i;

SELECT;
SELECT FROM t;
SELECT 1, 1.5, 'a', NULL, true, 2147483648, 1e3, -2147483648, 9223372036854775808;
SELECT * FROM t;
SELECT t.*, public.t.id AS again FROM t WHERE id < 3;
SELECT x, y FROM t AS u (x, y) WHERE x = 4;
SELECT id, a + 1, -b, c || 'x', d * 2, e + 1, a::text, CAST(b AS int), int8(a) FROM t;
SELECT id FROM t WHERE a IS NULL OR b IS NOT NULL AND NOT c = 'w1';
SELECT id, a = 1 IS TRUE, a = 1 IS NOT TRUE, a = 1 IS FALSE, a = 1 IS NOT FALSE, a = 1 IS UNKNOWN, a = 1 IS NOT UNKNOWN FROM t;
SELECT id, a IS DISTINCT FROM b, a IS NOT DISTINCT FROM NULL, nullif(a, 2), coalesce(a, b, 9), greatest(a, b, d), least(a, b) FROM t;
SELECT id, a BETWEEN 1 AND b, a NOT BETWEEN 2 AND 4, a BETWEEN SYMMETRIC 4 AND 2 FROM t;
SELECT id, a IN (1, 2), a NOT IN (1, 2), a IN (1, NULL), a NOT IN (1, NULL), a IN (id, 2.0), c IN ('w1', 'w3') FROM t;
SELECT id, a IN (1, 2, 3, 4, 8, 9, 10, 11, 12, 13, NULL), a = ANY ('{1,2}'), a < ALL (ARRAY[3, id]), a = ANY ('{}'), a <> ALL (NULL::int[]) FROM t;
SELECT id, CASE a WHEN 1 THEN 'one' WHEN 2 THEN 'two' END, CASE WHEN a > 4 THEN b WHEN a > 1 THEN d ELSE 0 END FROM t;
SELECT id, CASE a WHEN 1 THEN CASE 2 WHEN id THEN 'x' ELSE 'y' END WHEN 2 THEN 'z' END FROM t;
SELECT id, (a, b) = (1, 0.25), (a, id) < (2, 50), (a, id) >= (2, 50), (a, b) <> (1, 1), (a, id) IN ((1, 1), (2, 2)), (a, b) IS NULL, (a, b) IS NOT NULL FROM t;
SELECT id, (ARRAY[a, id])[2], (ARRAY[a, id, 3])[2:3], (ARRAY[[1, 2], [a, id]])[2][1], (point(id, 2))[0], (ARRAY[1])[5] FROM t;
SELECT id FROM t WHERE c LIKE 'w_' AND c NOT ILIKE 'W1' AND c ~ '[0-3]' AND c SIMILAR TO 'w(0|3)';
SELECT 'abcdef'::varchar(3), 'a'::char(3), 1.005::numeric(4,2), interval '1' year, '90'::interval minute, timestamp(0) '2026-01-01 00:00:00.6';
SELECT 1 WHERE false;
SELECT id FROM t WHERE NULL;

-- Constants are evaluated ahead of the rows, but not behind a constant guard.
-- fails
SELECT 1 / 0 FROM t WHERE id < 0;
SELECT CASE WHEN false THEN 1 / 0 ELSE 1 END, coalesce(1, 1 / 0), false AND 1 / 0 = 1, true OR 1 / 0 = 1;
SELECT CASE WHEN false THEN (SELECT 1 / 0) END;
SELECT id FROM (SELECT id, 1 / 0 FROM t) s WHERE id < 3;
SELECT id FROM (SELECT * FROM t WHERE a <> 0) s WHERE 6 / a > 1;

SELECT id, a FROM t ORDER BY a, id DESC;
SELECT id FROM t ORDER BY a DESC, b NULLS FIRST, c DESC NULLS LAST, 1;
SELECT id AS a FROM t ORDER BY a USING >;
SELECT id FROM t ORDER BY a + id, id LIMIT 7 OFFSET 3;
SELECT id FROM t ORDER BY id LIMIT ALL OFFSET 195;
SELECT id FROM t ORDER BY id LIMIT NULL OFFSET NULL;
SELECT id FROM t ORDER BY id LIMIT 0;
SELECT id FROM t ORDER BY id DESC LIMIT (SELECT 2);
SELECT a FROM t ORDER BY a FETCH FIRST 30 ROWS WITH TIES;
SELECT a FROM t ORDER BY a DESC OFFSET 2 FETCH FIRST 1 ROW WITH TIES;
SELECT i FROM generate_series(1, 5000) i ORDER BY i % 977, i DESC LIMIT 300;
SELECT * FROM (SELECT id FROM t ORDER BY id DESC LIMIT 10) s WHERE id % 2 = 0 ORDER BY id;
SELECT DISTINCT a, c FROM t;
SELECT DISTINCT a % 2 FROM t ORDER BY 1 LIMIT 2;
SELECT DISTINCT ON (a) a, id FROM t ORDER BY a, id DESC;
SELECT * FROM (SELECT DISTINCT ON (a) a, id FROM t ORDER BY a, id) s WHERE id > 3;
SELECT DISTINCT x FROM (VALUES (1.0), (1.0), (NULL), (NULL), ('NaN')) v (x);
VALUES (1, 'a'), (2.5, NULL) ORDER BY 1 DESC LIMIT 1;
TABLE t ORDER BY id LIMIT 2;

SELECT generate_series(1, 3), generate_series(1, 2);
SELECT id, unnest(ARRAY[a, 7]) + 1 FROM t WHERE id < 4;
SELECT * FROM unnest(ARRAY[1, 2], ARRAY['a']) WITH ORDINALITY AS u (n, s, position);
SELECT * FROM ROWS FROM (generate_series(1, 2), abs(-3));
SELECT * FROM generate_series(1, NULL::int);
SELECT count(*) FROM t TABLESAMPLE BERNOULLI (100);
SELECT count(*) FROM t TABLESAMPLE SYSTEM (0) REPEATABLE (1);
SELECT count(*) BETWEEN 50 AND 150 FROM t TABLESAMPLE BERNOULLI (50) REPEATABLE (7);
SELECT count(*) FROM (SELECT id FROM t TABLESAMPLE BERNOULLI (50) REPEATABLE (7) EXCEPT SELECT id FROM t TABLESAMPLE BERNOULLI (50) REPEATABLE (7)) s;

SELECT a FROM t UNION SELECT b FROM t;
SELECT a FROM t UNION ALL SELECT NULL UNION ALL SELECT '4' ORDER BY 1;
SELECT a FROM t INTERSECT SELECT id % 4 FROM t UNION SELECT NULL::int;
SELECT a FROM t INTERSECT ALL SELECT a FROM t WHERE id < 30;
SELECT a, c FROM t EXCEPT SELECT a, c FROM t WHERE id < 20;
SELECT a FROM t EXCEPT ALL SELECT a FROM t WHERE id > 20;
-- no plan: Seq Scan
SELECT * FROM (SELECT id, a FROM t UNION ALL SELECT id, -a FROM t) s WHERE id = 5;

-- fails
SELECT nope FROM t;
-- fails
SELECT u.id FROM t;
-- fails
SELECT * FROM nowhere;
-- fails
SELECT id FROM t, t u;
-- fails
SELECT * FROM t, t;
-- fails
SELECT id FROM t WHERE a;
-- fails
SELECT id + c FROM t;
-- fails
SELECT nope(id) FROM t;
-- fails
SELECT id FROM t WHERE id = 'x';
-- fails
SELECT e::int FROM t;
-- fails
SELECT CASE WHEN true THEN id ELSE e END FROM t;
-- fails
SELECT id FROM t ORDER BY 2;
-- fails
SELECT point(1, 2) ORDER BY 1;
-- fails
SELECT DISTINCT a FROM t ORDER BY id;
-- fails
SELECT DISTINCT ON (a) id FROM t ORDER BY id;
-- fails
SELECT id FROM t LIMIT -1;
-- fails
SELECT id FROM t OFFSET -1;
-- fails
SELECT id FROM t LIMIT id;
-- fails
SELECT 1 UNION SELECT 1, 2;
-- fails
SELECT id FROM t UNION SELECT e FROM t;
-- fails
VALUES (1), (1, 2);
-- fails
SELECT 'é', 1 +;
-- fails
SELECT 'é', nope;
-- fails
SELECT $1;
-- fails
SELECT * FROM t TABLESAMPLE BERNOULLI (101);
-- fails
SELECT id FROM t WHERE generate_series(1, 2) = 1;
-- fails
SELECT 2147483647 + id FROM t;
-- fails
EXPLAIN (BUFFERS nonsense) SELECT 1;

-- A set-returning function in the select list runs for each row in turn, even if it reads no column.
SELECT array_agg(k * 10 + n) FROM (SELECT k, generate_series(1, 2) n FROM (VALUES (1), (2), (3)) v(k)) q;
SELECT k, unnest(ARRAY['a', 'b']) FROM generate_series(1, 50) k LIMIT 3 OFFSET 1;
SELECT count(DISTINCT id) FROM (SELECT unnest(ARRAY[gen_random_uuid()]) id FROM generate_series(1, 20)) q;
