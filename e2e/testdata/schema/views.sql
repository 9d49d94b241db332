CREATE TABLE t (id int PRIMARY KEY, a int, b text, unused int)
CREATE TABLE u (id int, c int)
INSERT INTO t VALUES (1, 10, 'x'), (2, 20, 'y')
INSERT INTO u VALUES (1, 5), (3, 6)

CREATE VIEW everything AS SELECT * FROM u
CREATE VIEW plain (n) AS SELECT id, a, upper(b), 'label', a::text AS text FROM t WHERE a > 0 ORDER BY a DESC
CREATE VIEW joined AS SELECT a, c, public.t.b FROM t JOIN u ON t.id = u.id
CREATE VIEW nested AS WITH u AS (SELECT a::bigint FROM t) SELECT * FROM (SELECT a FROM u) t WHERE EXISTS (SELECT 1 FROM public.u WHERE c < a)
CREATE VIEW above AS SELECT n, upper FROM plain
CREATE VIEW twins AS SELECT count(*) FROM (SELECT * FROM (SELECT 1 x, 2 x) a) b
CREATE VIEW grouped AS SELECT a, count(*) FROM t GROUP BY a ORDER BY a
SELECT * FROM plain

-- A view keeps its meaning whatever happens to its tables.
ALTER TABLE u ADD a int DEFAULT -1
ALTER TABLE t DROP unused
ALTER TABLE t RENAME a TO c
ALTER TABLE t RENAME b TO a
ALTER TABLE t RENAME TO renamed
CREATE SCHEMA s
ALTER TABLE u SET SCHEMA s
CREATE TABLE u (id text)
ALTER VIEW plain RENAME n TO number
ALTER VIEW plain RENAME TO simple
SELECT * FROM everything ORDER BY 1
SELECT * FROM simple
SELECT * FROM joined
SELECT * FROM nested ORDER BY 1
SELECT * FROM above ORDER BY 1
SELECT * FROM twins
SELECT * FROM grouped
SELECT table_name, column_name, data_type FROM information_schema.columns WHERE table_schema = 'public' ORDER BY 1, ordinal_position

-- And whichever session reads it.
SET timezone = 'Asia/Tokyo'
CREATE VIEW instant AS SELECT timestamptz '2026-01-01', now() > '2020-01-01' AS late, coalesce(NULL::timestamptz, '2026-01-01'), '(1,2)'::cube <-> '(1,3)' AS d
SET timezone = 'UTC'
SET search_path = pg_catalog
SELECT * FROM public.instant
RESET search_path

-- Parentheses survive being stored as text.
CREATE VIEW nesting AS SELECT (NOT true) IS NULL AS a, (1 IS NULL) = (2 IS NULL) AS b, -(-1) AS c, (-2)::text AS d, 2 - (3 - 4) AS e, (true OR false) AND false AS f, (1 IN (1, 2)) IS TRUE AS g, (ARRAY[1, 2] || 3)[3] AS h, (1 < 2) BETWEEN false AND (2 > 1) AS i, ('a' || 'b') LIKE ('a' || '%') AS j, (1 + 1) = ANY (SELECT 2) AS k, (true AND false) = false AS l, (1 = 1) IS DISTINCT FROM (NOT true) AS m, -(1 + 1)::float8 AS n, (NOT false) IN (true) AS o, ('b' || 'a') COLLATE "C" AS p, E'\\''' AS q
SELECT * FROM nesting
CREATE VIEW sets AS (SELECT 1 n UNION SELECT 2) INTERSECT (SELECT 2 UNION ALL (SELECT 3 LIMIT 0)) ORDER BY n
SELECT * FROM sets
CREATE RECURSIVE VIEW counting (n) AS VALUES (1) UNION ALL SELECT n + 1 FROM counting WHERE n < 3
SELECT * FROM counting

-- Replacing.
CREATE VIEW above AS SELECT 1
CREATE OR REPLACE VIEW u AS SELECT 1
CREATE OR REPLACE VIEW above AS SELECT 1 AS n
CREATE OR REPLACE VIEW above AS SELECT 1 AS m, 'x'::text AS upper
CREATE OR REPLACE VIEW above AS SELECT 1.5 AS n, 'x'::text AS upper
CREATE OR REPLACE VIEW above AS SELECT number AS n, upper, a FROM simple
SELECT * FROM above ORDER BY 1
CREATE VIEW v (a, b) AS SELECT 1
CREATE VIEW v AS SELECT 1 a, 2 a
CREATE VIEW v AS SELECT * FROM nothing
CREATE VIEW v AS SELECT $1
~CREATE INDEX ON above (n)
~ALTER TABLE above ADD z int
TRUNCATE above

-- Dependencies.
DROP TABLE above
DROP VIEW simple
DROP TABLE renamed
DROP TABLE renamed, u
ALTER TABLE renamed DROP a
ALTER TABLE s.u DROP a
DROP SCHEMA s
ALTER TABLE renamed DROP a CASCADE
DROP TABLE s.u CASCADE
DROP TABLE renamed CASCADE
SELECT viewname FROM pg_views WHERE schemaname = 'public' ORDER BY 1
