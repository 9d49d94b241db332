CREATE TABLE t AS SELECT 'permanent' AS kind
CREATE TEMP TABLE t (id serial PRIMARY KEY, kind text DEFAULT 'temporary')
INSERT INTO t DEFAULT VALUES
SELECT t.kind, p.kind, q.id, current_schema, current_schemas(false) FROM t, public.t p, pg_temp.t q
SELECT relname, relpersistence, pg_table_is_visible(oid) FROM pg_class WHERE relname IN ('t', 't_pkey', 't_id_seq') ORDER BY 1, 2
SELECT table_type FROM information_schema.tables WHERE table_name = 't' ORDER BY 1
CREATE TABLE u (a int)
BEGIN READ ONLY; INSERT INTO t DEFAULT VALUES RETURNING id
~WITH w AS (INSERT INTO u VALUES (1)) INSERT INTO t DEFAULT VALUES
ROLLBACK
SELECT relpersistence FROM pg_class WHERE oid = 'u'::regclass
CREATE VIEW v AS SELECT kind FROM t
CREATE TEMP TABLE public.x ()
CREATE TABLE x () ON COMMIT DROP
ALTER TABLE t SET SCHEMA public
ALTER TABLE u SET SCHEMA pg_temp
BEGIN; CREATE TEMP TABLE brief ON COMMIT DROP AS SELECT 1 AS n; SELECT * FROM brief
COMMIT
SELECT * FROM brief
CREATE TABLE pg_temp.emptied (n int) ON COMMIT DELETE ROWS
INSERT INTO emptied VALUES (1)
BEGIN; INSERT INTO emptied VALUES (2); SELECT * FROM emptied
COMMIT
SELECT * FROM emptied
BEGIN; DISCARD TEMP; SELECT * FROM t
ROLLBACK
SELECT * FROM v
DISCARD ALL
SELECT *, to_regclass('v'), to_regclass('emptied') FROM t
SELECT 1 AS n INTO TEMP again
DROP TABLE again
