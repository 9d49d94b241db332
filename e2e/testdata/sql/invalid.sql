-- What PostgreSQL rejects keeps its error, and is not taken for a missing feature.
CREATE TABLE t (id int PRIMARY KEY, tags text[], j jsonb);
INSERT INTO t VALUES (1, '{a}', '[1]');

-- fails
SELECT no_such_function(id) FROM t;
-- fails
SELECT to_char(true, '9');
-- fails
SELECT public.to_tsvector('cats');
-- fails
SELECT id @? 'a' FROM t;
-- fails
SELECT NULL::no_such_type;
-- fails
SELECT FROM pg_no_such_catalog;
-- fails
SET no_such_setting = 1;
-- fails
SELECT xmin FROM (SELECT * FROM t) q;
-- fails
SELECT old.id FROM t;
-- fails anywhere
SELECT * FROM lower('A') r(a text);
-- fails anywhere
SELECT * FROM jsonb_each('{}') r(a text, b jsonb);

-- A function's name is no cast of a row, and VARIADIC stands for all of the variadic arguments.
-- fails
SELECT text(ROW(id, 2)) FROM t;
-- fails
SELECT concat('x', VARIADIC tags) FROM t;
-- fails
SELECT jsonb_extract_path(j, '0', VARIADIC tags) FROM t;
SELECT concat(VARIADIC tags), concat_ws('-', VARIADIC tags), jsonb_extract_path(j, VARIADIC '{0}') FROM t;

-- fails anywhere
SELECT tags[1][1][1][1][1][1][1] FROM t;
-- fails anywhere
SELECT j[0:1] FROM t;
-- refused 54000
SELECT '[3000000000:3000000000]={1}'::int[];
-- fails
SELECT 'x' ~ '[\x7FFFFFFF]';
-- fails
SELECT FROM t JOIN t u USING (id) AS both_sides FOR UPDATE OF both_sides;
-- fails
SELECT FROM t, generate_series(1, 2) g FOR UPDATE OF g;
-- fails
REINDEX DATABASE another;
-- refused 0A000
RESET transaction_read_only;

-- The parser's errors have PostgreSQL's SQLSTATE.
-- fails
PREPARE p AS SELECT $1x;
-- refused 42601
PREPARE p AS SELECT $4294967297;
SELECT '$1x', $$ $1x $$ AS "$1x", 1 AS a$1x /* $1x */;
-- fails
SELECT U&'\00e';
-- fails
SELECT E'\u00e';
-- fails
SELECT sum(id) OVER (ROWS UNBOUNDED FOLLOWING) FROM t;
-- fails
SELECT sum(id) OVER (ROWS BETWEEN 1 FOLLOWING AND CURRENT ROW) FROM t;
-- fails anywhere
CREATE TABLE u (a int, CHECK (a > 0) DEFERRABLE);
-- fails
CREATE ROLE none;

-- What PostgreSQL accepts is refused by name.
CREATE TABLE keyed (k int PRIMARY KEY, v int);
INSERT INTO keyed VALUES (0, 0);
CREATE VIEW inner_view AS SELECT 1 AS n;
CREATE VIEW outer_view AS TABLE inner_view;
-- refused 0A000
ALTER TABLE keyed SET SCHEMA pg_catalog;
-- refused 0A000
REINDEX TABLE pg_toast.pg_toast_1262;
-- refused 0A000
TABLE pg_toast.pg_toast_1262;
-- refused 0A000
CREATE OR REPLACE VIEW inner_view AS TABLE outer_view;
-- refused 0A000
WITH w AS (UPDATE keyed SET v = 1) INSERT INTO keyed VALUES (5, 5), (0, 2) ON CONFLICT (k) DO UPDATE SET v = 2;

-- With no keys and no aggregates, the rows are not read.
SELECT 1 FROM keyed WHERE 1 / k = 1 HAVING true;
-- fails anywhere
WITH w AS (UPDATE keyed SET v = 1) INSERT INTO keyed VALUES (5, 5), (5, 2) ON CONFLICT (k) DO UPDATE SET v = 2;
-- fails anywhere
SELECT * FROM pg_catalog.unnest(ARRAY[1], ARRAY[2]);
-- fails anywhere
SELECT 'numeric(1,2,3)'::regtype;
-- fails anywhere
SELECT (SELECT percentile_disc(f) WITHIN GROUP (ORDER BY k) FROM (VALUES (0.5)) v(f) GROUP BY f) FROM keyed;
