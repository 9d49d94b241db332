CREATE TYPE mood AS ENUM ('sad', 'ok', 'happy')
CREATE TYPE mood AS ENUM ('x')
~CREATE TYPE twice AS ENUM ('x', 'x')
~CREATE TYPE long AS ENUM ('0123456789012345678901234567890123456789012345678901234567890123')
CREATE TYPE nowhere.e AS ENUM ()
CREATE TYPE nothing AS ENUM ()
CREATE TABLE mood ()
CREATE TABLE t (id int PRIMARY KEY, m mood DEFAULT 'ok' CHECK (m <> 'sad' OR id < 100), ms mood[] DEFAULT '{ok,sad}')
CREATE TYPE t AS ENUM ()
CREATE INDEX ON t (m enum_ops)
CREATE UNIQUE INDEX ON t ((id / 2)) WHERE m = 'ok'
INSERT INTO t VALUES (1, 'happy', '{happy,NULL}'), (2, 'sad', ARRAY['sad']::mood[]), (3, DEFAULT, DEFAULT), (4, NULL, NULL)
INSERT INTO t VALUES (5, 'angry')
INSERT INTO t VALUES (5, 'ok'::text)
CREATE VIEW glad AS SELECT id, x.mood FROM t, (SELECT 'ok'::mood) x WHERE m >= 'ok' AND m IN ('ok', 'happy')

-- Order, operators and functions.
SELECT * FROM t ORDER BY m
SELECT * FROM t ORDER BY ms DESC
SELECT min(m), max(m), max(ms), count(DISTINCT m), array_agg(m ORDER BY m DESC), mode() WITHIN GROUP (ORDER BY m) FROM t
SELECT id, m < 'ok', m BETWEEN 'ok' AND 'happy', m = ANY (ms), m IS DISTINCT FROM 'ok', greatest(m, 'ok'), nullif(m, 'ok'), ms @> '{sad}' FROM t ORDER BY id
SELECT CASE m WHEN 'ok' THEN 1 END, m::text, m || '!', to_jsonb(t), pg_typeof(m), pg_typeof(ms), ms::text[], m::text::mood FROM t ORDER BY id
SELECT enum_first(NULL::mood), enum_last('ok'::mood), enum_range(NULL::mood), enum_range('ok'::mood, NULL), enum_range(NULL, 'ok'::mood), enum_range('happy'::mood, 'sad'), mood('ok')
SELECT enum_range(NULL::nothing)
SELECT enum_first(NULL::nothing)
~SELECT enum_first(NULL)
~SELECT enum_first(1)
~SELECT m = 'ok'::text FROM t
~SELECT m = NULL::nothing FROM t
~SELECT m::int FROM t
~SELECT m FROM t UNION SELECT NULL::nothing
PREPARE above AS SELECT id, m FROM t WHERE m > $1 ORDER BY m, id
EXECUTE above ('sad')

-- Labels are added and renamed.
ALTER TYPE mood ADD VALUE 'glum' BEFORE 'ok'
ALTER TYPE mood ADD VALUE 'awful' BEFORE 'sad'
ALTER TYPE mood ADD VALUE '' AFTER 'ok'
ALTER TYPE mood ADD VALUE 'meh' BEFORE ''
ALTER TYPE mood ADD VALUE 'it''s great'
ALTER TYPE mood ADD VALUE 'ok'
ALTER TYPE mood ADD VALUE IF NOT EXISTS 'ok'
ALTER TYPE mood ADD VALUE 'x' AFTER 'y'
~ALTER TYPE int4 ADD VALUE 'x'
~ALTER TYPE absent ADD VALUE 'x'
INSERT INTO t VALUES (5, 'glum'), (6, 'awful'), (7, ''), (8, 'it''s great')
EXECUTE above ('glum')
ALTER TYPE mood RENAME VALUE 'ok' TO 'fine'
ALTER TYPE mood RENAME VALUE '' TO 'blank'
ALTER TYPE mood RENAME VALUE 'sad' TO 'happy'
ALTER TYPE mood RENAME VALUE 'ok' TO 'x'
INSERT INTO t (id) VALUES (9) RETURNING *
~INSERT INTO t (id) VALUES (20), (21)
SELECT * FROM t WHERE m <= 'fine' ORDER BY m, id
SELECT * FROM glad ORDER BY id
BEGIN; ALTER TYPE mood RENAME VALUE 'sad' TO 'blue'; SAVEPOINT a; ALTER TYPE mood RENAME VALUE 'blue' TO 'low'; ROLLBACK TO a
SELECT m FROM t WHERE id = 2
ROLLBACK
SELECT m FROM t WHERE id = 2

-- The catalogs.
SELECT enumlabel, enumsortorder FROM pg_enum WHERE enumtypid = 'mood'::regtype ORDER BY enumsortorder
SELECT typname, typtype, typcategory, typlen, typbyval, typelem::regtype, typarray::regtype, pg_type_is_visible(oid) FROM pg_type WHERE typname IN ('mood', '_mood') ORDER BY 1
SELECT column_name, data_type, udt_schema, udt_name, column_default FROM information_schema.columns WHERE table_name = 't' ORDER BY ordinal_position

-- The type is renamed and moved.
CREATE SCHEMA "My Types"
ALTER TYPE mood RENAME TO t
ALTER TYPE mood RENAME TO "Feeling"
ALTER TYPE "Feeling" SET SCHEMA "My Types"
SELECT format_type(atttypid, atttypmod), pg_get_expr(adbin, adrelid) FROM pg_attribute JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum) WHERE attrelid = 't'::regclass ORDER BY attnum
INSERT INTO t (id) VALUES (10) RETURNING *
~INSERT INTO t VALUES (100, 'sad')
SELECT * FROM glad ORDER BY id
SET search_path = "My Types", public
CREATE TABLE public.u (id int, label text DEFAULT 'sad'::"Feeling" CHECK (label::"Feeling" > 'awful'))
RESET search_path
INSERT INTO u (id) VALUES (1) RETURNING *

-- And dropped.
~DROP TYPE "My Types"."Feeling"
~DROP TYPE "My Types"."Feeling"[]
~DROP TYPE int4
DROP TYPE absent
DROP TYPE IF EXISTS absent, nothing
SET client_min_messages = warning
DROP SCHEMA "My Types" CASCADE
RESET client_min_messages
SELECT * FROM t ORDER BY id
INSERT INTO u (id) VALUES (2) RETURNING *
SELECT to_regclass('glad'), (SELECT count(*) FROM pg_enum)
CREATE TYPE size AS ENUM ('s')
ALTER TABLE t ADD s size DEFAULT 's'
DROP TYPE size
DROP TYPE size CASCADE
