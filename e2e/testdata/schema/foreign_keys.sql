-- Definitions.
CREATE TABLE p (id int PRIMARY KEY, a text, b int, plain int, UNIQUE (a, b))
CREATE VIEW v AS TABLE p
CREATE TABLE keyless (id int)
CREATE UNIQUE INDEX ON keyless (id) WHERE id > 0
CREATE TABLE c (x int REFERENCES missing)
CREATE TABLE c (x int REFERENCES v)
CREATE TABLE c (x int REFERENCES keyless)
CREATE TABLE c (x int REFERENCES keyless (id))
CREATE TABLE c (x int REFERENCES p (plain))
CREATE TABLE c (x int REFERENCES p (missing))
CREATE TABLE c (x int, FOREIGN KEY (missing) REFERENCES p)
CREATE TABLE c (x int, FOREIGN KEY (x, x) REFERENCES p (id, id))
CREATE TABLE c (x int, y int, FOREIGN KEY (x, y) REFERENCES p)
CREATE TABLE c (x text REFERENCES p)
CREATE TABLE c (x numeric REFERENCES p)
CREATE TABLE c (x int REFERENCES p MATCH PARTIAL)
CREATE TABLE c (x int REFERENCES p ON DELETE SET NULL (y), y int)
CREATE TABLE c (x int REFERENCES p NOT DEFERRABLE INITIALLY DEFERRED)
CREATE TABLE c (x int REFERENCES p DEFERRABLE DEFERRABLE)
CREATE TABLE c (x int CONSTRAINT twice REFERENCES p CONSTRAINT twice CHECK (x > 0))
CREATE TABLE c (y int, x int GENERATED ALWAYS AS (y) STORED REFERENCES p ON UPDATE CASCADE)
CREATE TEMP TABLE c (x int REFERENCES p)
CREATE TABLE c (x int REFERENCES pg_class)
DROP VIEW v

-- Checks.
CREATE TABLE c (id int PRIMARY KEY, x bigint REFERENCES p, b smallint, a varchar(5), FOREIGN KEY (b, a) REFERENCES p (b, a) MATCH FULL)
INSERT INTO p SELECT i, 'k' || i, i FROM generate_series(1, 5) i
INSERT INTO c VALUES (1, 1, 2, 'k2'), (2, NULL, NULL, NULL), (3, 1, 2, 'k2') RETURNING *
INSERT INTO c VALUES (4, 9) RETURNING *
INSERT INTO c VALUES (4, 4294967297)
INSERT INTO c VALUES (4, 1, 2, 'k3')
INSERT INTO c VALUES (4, 1, 2, NULL)
UPDATE c SET x = x + 5
UPDATE c SET id = id + 10
INSERT INTO c VALUES (11, 1) ON CONFLICT (id) DO UPDATE SET x = 8
DELETE FROM p WHERE id <= 2
DELETE FROM p WHERE id = 2
UPDATE p SET id = 20 WHERE id = 1
UPDATE p SET plain = 1, id = id
INSERT INTO p VALUES (1) ON CONFLICT (id) DO UPDATE SET id = 30
DELETE FROM p WHERE id = 5
WITH parent AS (INSERT INTO p VALUES (6) RETURNING id) INSERT INTO c SELECT 20, id FROM parent
WITH gone AS (DELETE FROM c WHERE id = 20) DELETE FROM p WHERE id = 6
SELECT * FROM c ORDER BY 1

-- The catalogs.
CREATE SCHEMA "other one"
CREATE TABLE "other one"."Child" ("X" int DEFAULT 1 REFERENCES p ON UPDATE SET DEFAULT ON DELETE RESTRICT INITIALLY DEFERRED, a text, b int UNIQUE)
ALTER TABLE "other one"."Child" ADD FOREIGN KEY (a, b) REFERENCES p (a, b) ON DELETE SET NULL (a) ON UPDATE CASCADE DEFERRABLE NOT VALID
ALTER TABLE p ADD FOREIGN KEY (plain) REFERENCES "other one"."Child" (b) NOT VALID
SELECT conname, pg_get_constraintdef(oid), pg_get_constraintdef(oid, true), conrelid::regclass, confrelid::regclass, conindid::regclass FROM pg_constraint WHERE contype = 'f' ORDER BY 1
SELECT conname, condeferrable, condeferred, convalidated, conkey, confkey, confdelsetcols, confupdtype, confdeltype, confmatchtype, conislocal, connoinherit FROM pg_constraint WHERE contype = 'f' ORDER BY 1
SELECT relname, relhastriggers FROM pg_class WHERE relname IN ('p', 'c', 'keyless') ORDER BY 1
SELECT constraint_schema, constraint_name, unique_constraint_schema, unique_constraint_name, match_option, update_rule, delete_rule FROM information_schema.referential_constraints ORDER BY 2
SELECT constraint_name, table_name, is_deferrable, initially_deferred FROM information_schema.table_constraints WHERE constraint_type = 'FOREIGN KEY' ORDER BY 1
SELECT constraint_name, column_name, ordinal_position, position_in_unique_constraint FROM information_schema.key_column_usage WHERE constraint_name LIKE '%fkey' ORDER BY 1, 3
COMMENT ON CONSTRAINT c_x_fkey ON c IS 'its parent'
ALTER TABLE c RENAME CONSTRAINT c_x_fkey TO parent
ALTER TABLE p RENAME id TO key
SELECT conname, pg_get_constraintdef(oid), obj_description(oid, 'pg_constraint') FROM pg_constraint WHERE conname = 'parent'
ALTER TABLE p RENAME key TO id
ALTER TABLE p DROP id
DROP TABLE "other one"."Child"

-- Validation, and other alterations.
ALTER TABLE p VALIDATE CONSTRAINT p_plain_fkey
UPDATE p SET b = b
UPDATE p SET plain = 2
UPDATE p SET plain = NULL
ALTER TABLE p VALIDATE CONSTRAINT p_plain_fkey
ALTER TABLE p VALIDATE CONSTRAINT p_pkey
ALTER TABLE p VALIDATE CONSTRAINT missing
ALTER TABLE p ALTER CONSTRAINT p_plain_fkey DEFERRABLE INITIALLY DEFERRED
ALTER TABLE p ALTER CONSTRAINT p_pkey DEFERRABLE
SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conname = 'p_plain_fkey'
ALTER TABLE p DROP CONSTRAINT p_plain_fkey
ALTER TABLE c ADD FOREIGN KEY (id) REFERENCES p
ALTER TABLE c ADD y int DEFAULT 99 REFERENCES p
ALTER TABLE c ADD y int DEFAULT 3 REFERENCES p
ALTER TABLE c ADD FOREIGN KEY (x) REFERENCES c (z), ADD z bigint, ADD UNIQUE (z)
ALTER TABLE c ALTER y TYPE text
ALTER TABLE c ALTER y TYPE bigint USING y + 50
ALTER TABLE c ALTER y TYPE bigint
ALTER TABLE p ALTER id TYPE bigint USING id * 2
ALTER TABLE p ALTER id TYPE numeric
DELETE FROM p WHERE id = 3

-- Dependencies.
~DROP TABLE p
ALTER TABLE p DROP CONSTRAINT p_a_b_key
TRUNCATE p
TRUNCATE p, c
BEGIN
TRUNCATE p CASCADE
SELECT count(*) FROM c
ROLLBACK
ALTER TABLE c DROP y
ALTER TABLE p DROP CONSTRAINT p_a_b_key CASCADE
DROP SCHEMA "other one" CASCADE
CREATE UNIQUE INDEX by_b ON p (b DESC)
ALTER TABLE c ADD FOREIGN KEY (b) REFERENCES p (b)
INSERT INTO c (id, b) VALUES (30, 3), (31, 30)
DROP INDEX by_b
DROP INDEX by_b CASCADE
DROP TABLE p CASCADE
SELECT count(*) FROM pg_constraint WHERE contype = 'f'
DROP TABLE c

-- Actions.
CREATE TABLE p (id int PRIMARY KEY)
CREATE TABLE carried (id int PRIMARY KEY, x int REFERENCES p ON DELETE CASCADE ON UPDATE CASCADE CHECK (x < 500))
CREATE TABLE nulled (x int REFERENCES carried ON DELETE SET NULL ON UPDATE SET NULL)
CREATE TABLE reset (x int DEFAULT 1 REFERENCES p ON DELETE SET DEFAULT ON UPDATE SET DEFAULT)
INSERT INTO p SELECT generate_series(1, 9)
INSERT INTO carried SELECT i, 1 + i % 9 FROM generate_series(1, 20) i
INSERT INTO nulled SELECT id FROM carried
INSERT INTO reset TABLE p
UPDATE p SET id = id + 100 WHERE id IN (2, 3)
UPDATE p SET id = 600 WHERE id = 4
DELETE FROM p WHERE id IN (5, 6, 102)
DELETE FROM p WHERE id = 1
UPDATE carried SET id = -id WHERE id < 4
SELECT * FROM carried ORDER BY 1
SELECT * FROM nulled ORDER BY 1
SELECT * FROM reset ORDER BY 1
ALTER TABLE reset ALTER x SET DEFAULT 77
DELETE FROM p WHERE id = 9
DROP TABLE p, carried, nulled, reset

-- Only NO ACTION lets another row take the key.
CREATE TABLE p (id int PRIMARY KEY, n int)
CREATE TABLE c (x int REFERENCES p, y int REFERENCES p ON UPDATE RESTRICT)
INSERT INTO p VALUES (1, 1), (2, 2)
INSERT INTO c VALUES (1, NULL)
UPDATE p SET id = id - 1
UPDATE c SET x = NULL, y = 0
~UPDATE p SET id = id - 1
DROP TABLE p, c

-- A table that refers to itself, and keys of several columns and other types.
CREATE TABLE tree (id int PRIMARY KEY, up int REFERENCES tree ON DELETE CASCADE ON UPDATE CASCADE)
INSERT INTO tree SELECT i, nullif(i / 2, 0) FROM generate_series(300, 1, -1) i
UPDATE tree SET id = id + 1000 WHERE id < 8
DELETE FROM tree WHERE id IN (1002, 1007)
SELECT count(*), sum(id), sum(up) FROM tree
CREATE TYPE mood AS ENUM ('low', 'high')
CREATE TABLE p (m mood, d date, s char(3), n numeric UNIQUE, l int[] UNIQUE, PRIMARY KEY (m, d, s))
CREATE TABLE c (m mood, d timestamp, s text, n numeric REFERENCES p (n) ON UPDATE CASCADE, l int[] REFERENCES p (l), FOREIGN KEY (m, d, s) REFERENCES p ON UPDATE CASCADE ON DELETE SET NULL (s))
INSERT INTO p VALUES ('low', '2020-01-01', 'a', 1.0, '{1}'), ('high', '2020-01-01', 'a', 2, '{2}')
INSERT INTO c VALUES ('low', '2020-01-01', 'a ', 1, '{1}'), ('high', '2020-01-01', 'a', NULL, NULL), ('low', NULL, 'z', NULL, NULL)
INSERT INTO c VALUES ('low', '2020-01-01 12:00', 'a')
UPDATE p SET d = d + 1, n = 1.00 WHERE m = 'low'
DELETE FROM p WHERE m = 'high'
UPDATE p SET l = '{3}'
SELECT * FROM c ORDER BY 1, 2
DROP TABLE p, c

-- Many rows.
CREATE TABLE p (id int PRIMARY KEY)
CREATE TABLE c (x int REFERENCES p ON DELETE CASCADE)
CREATE TABLE last (x int REFERENCES p)
CREATE UNIQUE INDEX ON c (x)
INSERT INTO p SELECT generate_series(1, 20000)
INSERT INTO c TABLE p
INSERT INTO last VALUES (17001)
DELETE FROM p WHERE id > 17000
DELETE FROM p WHERE id < 17000
SELECT count(*) FROM c
DROP TABLE p, c, last

-- Deferral.
CREATE TABLE p (id int PRIMARY KEY)
CREATE TABLE c (x int CONSTRAINT late REFERENCES p DEFERRABLE INITIALLY DEFERRED, y int CONSTRAINT soon REFERENCES p ON DELETE CASCADE DEFERRABLE, z int CONSTRAINT now REFERENCES p)
INSERT INTO c VALUES (1)
BEGIN
INSERT INTO c VALUES (1), (2), (3)
INSERT INTO p VALUES (1), (4)
DELETE FROM c WHERE x = 2
UPDATE c SET x = 4 WHERE x = 3
COMMIT
BEGIN
INSERT INTO c VALUES (5)
UPDATE c SET z = 1
COMMIT
BEGIN
DELETE FROM p WHERE id = 4
INSERT INTO p VALUES (4)
COMMIT
BEGIN
UPDATE p SET id = 5 WHERE id = 4
COMMIT
BEGIN
SAVEPOINT s
INSERT INTO c VALUES (6)
ROLLBACK TO s
SET CONSTRAINTS soon DEFERRED
INSERT INTO c VALUES (NULL, 7)
SET CONSTRAINTS late, now IMMEDIATE
SAVEPOINT s
SET CONSTRAINTS ALL IMMEDIATE
ROLLBACK TO s
INSERT INTO p VALUES (7)
SET CONSTRAINTS public.soon IMMEDIATE
ROLLBACK TO s
COMMIT
BEGIN
SET CONSTRAINTS ALL DEFERRED
INSERT INTO c VALUES (8, 8)
INSERT INTO p VALUES (8)
SET CONSTRAINTS ALL IMMEDIATE
INSERT INTO c VALUES (9)
ROLLBACK
BEGIN
SET CONSTRAINTS ALL DEFERRED
INSERT INTO c VALUES (NULL, NULL, 9)
ROLLBACK
SET CONSTRAINTS ALL DEFERRED
BEGIN
SAVEPOINT s
SET CONSTRAINTS now DEFERRED
ROLLBACK TO s
SET CONSTRAINTS missing DEFERRED
ROLLBACK TO s
INSERT INTO c VALUES (1)
SAVEPOINT s
ALTER TABLE c ADD w int
ROLLBACK TO s
TRUNCATE c
ROLLBACK TO s
DROP TABLE c
ROLLBACK TO s
SET CONSTRAINTS ALL IMMEDIATE
ALTER TABLE c ADD w int
COMMIT
SELECT * FROM c ORDER BY 1
