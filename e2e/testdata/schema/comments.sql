CREATE SCHEMA s; CREATE TYPE s.e AS ENUM (); CREATE TABLE s.t (id serial PRIMARY KEY, a int CHECK (a > 0), b int); CREATE VIEW s.v AS SELECT id FROM s.t
COMMENT ON SCHEMA s IS 'schema'; COMMENT ON TYPE s.e IS 'type'; COMMENT ON TABLE s.t IS 'it''s a table'; COMMENT ON VIEW s.v IS 'view'
COMMENT ON COLUMN s.t.a IS 'a'; COMMENT ON COLUMN s.t.b IS 'b'; COMMENT ON COLUMN s.v.id IS 'id'; COMMENT ON SEQUENCE s.t_id_seq IS 'sequence'
COMMENT ON INDEX s.t_pkey IS 'index'; COMMENT ON CONSTRAINT t_pkey ON s.t IS 'key'; COMMENT ON CONSTRAINT t_a_check ON s.t IS 'check'
PREPARE listed AS SELECT classoid::regclass, objsubid, description FROM pg_description WHERE objoid > 16383 AND description IN ('schema', 'type', 'it''s a table', 'view', 'a', 'b', 'id', 'sequence', 'index', 'key', 'check') ORDER BY description COLLATE "C"
EXECUTE listed
SELECT obj_description('s.t'::regclass, 'pg_class'), obj_description('s.t'::regclass, 'pg_type'), obj_description('s.e'::regtype), col_description('s.t'::regclass, 2), col_description('s.t'::regclass, 1)
COMMENT ON TABLE s.v IS 'x'
COMMENT ON TABLE absent IS 'x'
~COMMENT ON COLUMN s.t.nothing IS 'x'
COMMENT ON COLUMN t IS 'x'
COMMENT ON CONSTRAINT nothing ON s.t IS 'x'
COMMENT ON SCHEMA absent IS 'x'
COMMENT ON EXTENSION absent IS 'x'
BEGIN; COMMENT ON TABLE s.t IS 'undone'; ROLLBACK
COMMENT ON VIEW s.v IS NULL; COMMENT ON SCHEMA s IS ''
ALTER TABLE s.t DROP a; ALTER TABLE s.t RENAME TO u; ALTER TABLE s.u ALTER b TYPE text; ALTER TYPE s.e RENAME TO f
EXECUTE listed
SELECT obj_description('public'::regnamespace, 'pg_namespace')
COMMENT ON SCHEMA public IS NULL; COMMENT ON EXTENSION cube IS 'mine'
SELECT obj_description('public'::regnamespace, 'pg_namespace'), obj_description(oid, 'pg_extension') FROM pg_extension WHERE extname = 'cube'
