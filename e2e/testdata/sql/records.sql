CREATE TABLE t (id int PRIMARY KEY, s text COLLATE "C", x float8, tags text[], at timestamptz);
INSERT INTO t VALUES (1, 'plain', 0.5, '{a,"b c"}', '2026-01-01 12:00Z'), (2, '', NULL, '{}', NULL), (3, 'q"uo\te (,)', 'NaN', NULL, 'infinity'), (4, NULL, NULL, NULL, NULL);
CREATE TABLE u (id int, j jsonb, p point);
INSERT INTO u VALUES (1, '{"a": 1, "b": {"c": [10, "x"]}, "n": null}', '(1,2)'), (NULL, NULL, NULL), (9, '{}', NULL);

-- A table's rows are of type record here, so they are compared as text.
SELECT t::text, (t.*)::text, (t).s, (t).tags[2] FROM t;
SELECT (t).* FROM t;
SELECT count(t), count(DISTINCT t), count(t.*) FROM t;
SELECT u IS NULL, u IS NOT NULL, num_nulls(u) FROM u;
SELECT t.id, u::text, u IS NULL FROM t LEFT JOIN u USING (id);
SELECT t::text, u::text FROM t FULL JOIN u ON t.id = u.id;
SELECT t::text, u.id FROM t RIGHT JOIN u USING (id);
SELECT t.id, count(u), count(*) FROM t LEFT JOIN u USING (id) GROUP BY t.id;
SELECT t.id, q::text, j::text FROM t LEFT JOIN ((SELECT NULL::int AS n, id FROM u) q JOIN u USING (id)) ON q.id = t.id;
SELECT j::text FROM (t JOIN u USING (id)) x, LATERAL (SELECT x.id, x.s) j;
SELECT t.id, (SELECT u::text) FROM t LEFT JOIN u USING (id);
SELECT t::text FROM t GROUP BY id;
SELECT t::text FROM t GROUP BY t;
SELECT id FROM t ORDER BY t DESC;
SELECT a.id, b.id FROM t a JOIN t b ON a = b;
SELECT a.id, b.id, a < b, a IS DISTINCT FROM b FROM t a, t b;
SELECT g, h.*::text FROM generate_series(1, 2) g, generate_series(1, 2) WITH ORDINALITY h;
SELECT r1.id, CASE WHEN (r2.*)::text IS NOT NULL THEN ROW(r2.id, r2.j) END FROM t r1 LEFT JOIN u r2 ON r1.id = r2.id FOR UPDATE OF r1;

SELECT ROW(id, s, ROW(x, tags)), (id, at), ROW(t.*, 7), ROW(), ROW('a', NULL) FROM t;
SELECT ARRAY[ROW(id, s), NULL], (ROW(id, s)).f2 FROM t;
SELECT array_agg((id, s) ORDER BY id) FROM t;
SELECT count(DISTINCT (x, at)) FROM t;
SELECT DISTINCT (x IS NULL, s > 'a') FROM t ORDER BY 1;
SELECT (r).f1, (r).* FROM (SELECT (id, s) AS r FROM t) q;
SELECT r FROM (SELECT (id, 1) FROM t UNION SELECT (id, 1) FROM u) q (r);
SELECT nullif((id, 1), (2, 1)), coalesce(NULL, (id, s)) FROM t;
SELECT id FROM t WHERE (id, s) = (SELECT 1, 'plain');
SELECT id, (id, x) <= (SELECT id, 1::float8 FROM u WHERE u.id = t.id) FROM t;
SELECT id FROM t WHERE ROW(t.*) IS NOT DISTINCT FROM t;

SELECT row_to_json(t), to_jsonb(t), to_json(ROW(id, ROW(s))) FROM t;
SELECT json_agg(t ORDER BY id), jsonb_agg(t ORDER BY id) FROM t;
SELECT json_agg(q), json_build_object('row', (1, 2)) FROM (SELECT id AS "a ""b", tags FROM t ORDER BY id) q;
SELECT id, e.* FROM u, jsonb_each(j) e;
SELECT k, v, n FROM u, json_each_text(j::json) WITH ORDINALITY e (k, v, n);
SELECT jsonb_each_text(j), (json_each(j::json)).* FROM u;
SELECT j['a'], j['b']['c'][1], j['b']['c'][-2], j['none'][0], j[NULL] FROM u;

CREATE VIEW documents AS SELECT id, to_jsonb(t) AS document FROM t;
SELECT * FROM documents;
UPDATE t SET (s, x) = (SELECT j::text, id * 2 FROM u WHERE u.id = t.id) WHERE id < 3 RETURNING t::text;
INSERT INTO t VALUES (1) ON CONFLICT (id) DO UPDATE SET s = excluded::text WHERE t IS DISTINCT FROM excluded RETURNING s;

-- fails
SELECT (ROW(1)).nope;
-- fails anywhere
SELECT (id).* FROM t;
-- fails
SELECT t FROM t GROUP BY s;
-- fails
SELECT (t).nope.* FROM (SELECT ROW(1) AS t) q;
-- fails
SELECT a = b FROM (SELECT (1, 2), (1, 2.5)) q (a, b);
-- fails
UPDATE t SET (s, x) = (SELECT 1);
-- fails
SELECT * FROM jsonb_each('[]');
-- refused 0A000
CREATE TABLE v AS SELECT (1, 2);
-- refused 54000
SELECT ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(ROW(repeat('"', 1000000)))))))))))));
