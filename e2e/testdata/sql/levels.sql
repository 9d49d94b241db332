-- Which query a name, an aggregate or a recursive reference belongs to.
CREATE TABLE t (id int PRIMARY KEY, g int, v varchar(5) COLLATE "C", c char(3) COLLATE "C", tags jsonb, value text, a int[]);
INSERT INTO t VALUES (1, 1, 'b', 'x', '["a"]', 'b', '{7,8}'), (2, 1, 'a', 'y', '["b"]', 'a', '{9,10}'), (3, 2, 'a', 'x', '[]', NULL, '{}'), (4, NULL, NULL, NULL, NULL, 'a', '{1,2}');

-- The elements of a JSON array are a column named value.
SELECT id FROM t WHERE EXISTS (SELECT FROM jsonb_array_elements_text(tags) e WHERE value = 'a');
SELECT to_jsonb(s) FROM (SELECT * FROM jsonb_array_elements('[1]') e) s;
SELECT e.value::text, e::text, f.x, h.* FROM json_array_elements('[1]') e, json_array_elements_text('[2]') f(x), jsonb_array_elements('[3]') WITH ORDINALITY h;
SELECT * FROM ROWS FROM (jsonb_array_elements('[1]'), jsonb_object_keys('{"a":1}')) r;

-- An alias renames a table's columns, but not the fields of its row.
CREATE VIEW pairs AS SELECT id, g FROM t;
SELECT to_jsonb(p), (p).x, (p).*, to_jsonb(q), to_jsonb(s) FROM pairs p(x), t q(y, z), (SELECT 1 a) s(b);
-- fails anywhere
SELECT (p).id FROM pairs p(x);
-- fails
SELECT * FROM (SELECT 1 a) x JOIN (SELECT 1 a) y USING (a) AS x;

-- Stars in lists of values.
SELECT v.* FROM pairs p, LATERAL (VALUES (p.*, 0), (5, (ROW(6, 7)).*)) v;
CREATE TABLE two (a int DEFAULT 7, b int, c int GENERATED ALWAYS AS IDENTITY);
INSERT INTO two VALUES ((ROW(1, 2)).*, DEFAULT) RETURNING *;
UPDATE two SET (a, b) = ROW(v.*) FROM (VALUES (3, 4)) v RETURNING *;
UPDATE two SET (b, a) = ROW(v.*, DEFAULT) FROM (VALUES (5)) v RETURNING *;
-- fails
UPDATE two SET (a, b) = ROW(v.*) FROM (VALUES (5)) v;
INSERT INTO two (c) OVERRIDING USER VALUE VALUES (DEFAULT), (0), (DEFAULT) RETURNING c;

-- A NULL field takes the type that other rows give it.
VALUES (ROW(1, 2)), (ROW(NULL, NULL)), (NULL);
SELECT ROW(NULL, 2) UNION ALL SELECT ROW(1.5, NULL);
SELECT CASE WHEN id = 1 THEN ROW(id, v) ELSE ROW(NULL, NULL) END, ARRAY[ROW(NULL), ROW(id)] FROM t;
-- refused 0A000
VALUES (ROW(1, 2)), (ROW(1, true));

-- An aggregate belongs to the innermost query whose columns it reads.
SELECT g FROM t GROUP BY g HAVING EXISTS (SELECT WHERE sum(id) = 3);
SELECT (SELECT max(id)), (SELECT count(*) + min(o.id) FROM t WHERE id > min(o.id)) FROM t o;
SELECT g, (SELECT (SELECT string_agg(DISTINCT o.v, ',' ORDER BY o.v) FILTER (WHERE o.id < 3) || max(i.v)) FROM t i WHERE i.g = o.g) FROM t o GROUP BY g;
SELECT id, (SELECT sum(i.id + o.id) FROM t i), (SELECT count(1) FILTER (WHERE i.id < o.id) FROM t i) FROM t o;
SELECT g, (SELECT x FROM (SELECT sum(o.id) x) s), (SELECT max(i.id + sum(o.id)) FROM t i) FROM t o GROUP BY g;
-- fails
SELECT id FROM t WHERE id = (SELECT max(id));
-- fails anywhere
SELECT id, (SELECT max(id)) FROM t;
-- fails anywhere
SELECT (SELECT max(sum(id))) FROM t;
-- fails
SELECT * FROM t, LATERAL (SELECT max(id)) s;
SELECT g, (SELECT grouping(g)) FROM t GROUP BY ROLLUP (g);
SELECT grouping((SELECT g)), (SELECT g), count(*) FROM t GROUP BY ROLLUP ((SELECT g));
SELECT DISTINCT rank() OVER (ORDER BY g), (SELECT g) FROM t ORDER BY rank() OVER (ORDER BY g), (SELECT g);

-- A column under two names is two keys.
SELECT g AS x, g AS y, count(*) FROM t GROUP BY GROUPING SETS ((x), (y));
SELECT g AS x, g AS y, count(*) FROM t GROUP BY ROLLUP (1, 2);
SELECT g AS x, g AS y, count(*) FROM t GROUP BY ROLLUP (y);

-- With DISTINCT, ORDER BY names an argument as it was written.
SELECT string_agg(DISTINCT v, ',' ORDER BY v DESC), string_agg(DISTINCT c, ',' ORDER BY c), string_agg(DISTINCT v::name, ',' ORDER BY v::name) FROM t;
-- fails
SELECT string_agg(DISTINCT v, ',' ORDER BY v::text) FROM t;

-- DISTINCT ON comes before a set that no key reads, if there is an ORDER BY.
SELECT DISTINCT ON (g) g, unnest(a) FROM t ORDER BY g, id DESC;
SELECT DISTINCT ON (g) g, generate_series(1, 2) + id FROM t ORDER BY g DESC, id LIMIT 5;
SELECT DISTINCT ON (g) g, unnest(a) FROM t ORDER BY g, 2 DESC;
SELECT DISTINCT ON (id) id, unnest(a) FROM t;
-- fails
SELECT coalesce(generate_series(1, 2), 0);
-- fails
SELECT true AND generate_series(1, 2) > 1;

-- Recursion.
WITH RECURSIVE r(n) AS (WITH s AS (SELECT 1 k) SELECT k FROM s UNION ALL SELECT n + k FROM r, s WHERE n < 3) SELECT * FROM r;
WITH RECURSIVE r(n) AS (WITH s AS (SELECT 2 k) SELECT 1 UNION SELECT n + k FROM r, s WHERE n < 6) SELECT * FROM r;
WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT 2 ORDER BY 1 DESC LIMIT 1) SELECT * FROM r;
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL (SELECT n + 1 FROM r LEFT JOIN t ON id = n WHERE n < 6 EXCEPT SELECT 4)) SELECT * FROM r;
-- fails anywhere
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r LIMIT 3) SELECT * FROM r;
-- fails anywhere
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM t LEFT JOIN r ON n = id WHERE n < 3) SELECT * FROM r;
-- fails anywhere
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM (TABLE r) s FULL JOIN t ON n = id WHERE n < 3) SELECT * FROM r;
-- fails anywhere
WITH RECURSIVE r(n) AS (SELECT 1 UNION (SELECT 2 EXCEPT SELECT n FROM r)) SELECT * FROM r;
-- fails anywhere
WITH RECURSIVE r(n) AS (SELECT 1 UNION (SELECT n FROM r INTERSECT ALL SELECT 2)) SELECT * FROM r;
-- fails anywhere
WITH RECURSIVE r(n) AS (SELECT 1::int8 UNION ALL SELECT count(*) FROM r HAVING count(*) > 5) SELECT * FROM r;
-- fails anywhere
WITH RECURSIVE r(n) AS (SELECT 9::numeric(1,0) UNION ALL SELECT (n + 1)::numeric(5,0) FROM r WHERE n < 10) SELECT * FROM r;
-- fails anywhere
WITH RECURSIVE r(n) AS (SELECT 1 UNION ALL SELECT max(n) + 1 FROM (r CROSS JOIN t) j HAVING max(n) < 3) SELECT * FROM r;
