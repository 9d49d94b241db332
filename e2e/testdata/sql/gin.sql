-- Inverted indexes of jsonb and arrays.
CREATE TABLE d (id int, kind int, doc jsonb, other jsonb, tags text[], n numeric[]);
CREATE INDEX docs ON d USING gin (doc);
INSERT INTO d SELECT i, i % 3, doc, doc, ARRAY['t' || i % 300, 'u' || i % 7, CASE WHEN i % 11 > 0 THEN 'all' END], ARRAY[i % 500, i % 500 * 1.0, 0.5]
  FROM generate_series(1, 6000) i, jsonb_build_object('user', i % 400, 'k' || i % 250, true,
    'nested', jsonb_build_object('list', jsonb_build_array(i % 90, jsonb_build_object('é"', 's' || i % 130)))) doc;
CREATE INDEX paths ON d USING gin (other jsonb_path_ops);
CREATE INDEX lists ON d USING gin (tags, n) WITH (fastupdate = off);
CREATE INDEX inner_list ON d USING gin ((doc -> 'nested' -> 'list')) WHERE kind = 1;
INSERT INTO d (id, doc, other, tags) SELECT -n, doc, doc, tags::text[] FROM (VALUES (1, '"k7"'::jsonb, '{}'), (2, '["k7", 5.00, ["k8"]]', '{NULL}'),
  (3, '{}', '{{t1,t2},{t3,t1}}'), (4, '{"lone": {}, "user": 7.0}', NULL), (5, 'null', '{t1}'), (6, NULL, '{t1,t1}'), (7, '5', '{""}')) v (n, doc, tags);
UPDATE d SET doc = doc || '{"user": 7}', tags = tags || 't1'::text WHERE id % 500 = 3;
DELETE FROM d WHERE id % 17 = 0;
SELECT indexname, indexdef FROM pg_indexes WHERE tablename = 'd' AND indexname <> 'lists';
SELECT c.relname, amname, opcname, opcdefault, opcintype::regtype::text FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am ON pg_am.oid = relam
  JOIN pg_opclass o ON o.oid = indclass[0] AND opcmethod = relam WHERE indrelid = 'd'::regclass;
-- plan: using docs
SELECT id FROM d WHERE doc @> '{"user": 7.000}';
-- plan: using paths
SELECT id FROM d WHERE '{"nested": {"list": [{"\u00e9\"": "s5"}, 45]}}' <@ other;
-- plan: using docs
SELECT id FROM d WHERE doc @> '{"lone": {}}';
-- plan: using paths
SELECT id FROM d WHERE other @> '5';
-- plan: using docs
SELECT id FROM d WHERE doc ? 'k7';
-- plan: using docs
SELECT id FROM d WHERE doc ?| ARRAY['k8', NULL, 'k9', 'lone', 'list'];
-- plan: using docs
SELECT id FROM d WHERE doc ?& ARRAY['user', 'k8', NULL, 'nested'] AND doc @> '{"nested": {"list": [78]}}';
-- plan: using docs
SELECT count(*) FROM d WHERE doc = '"k7"';
-- no plan: using paths
SELECT id FROM d WHERE other ? 'k7';
-- plan: using inner_list
SELECT id FROM d WHERE doc -> 'nested' -> 'list' @> '[4]' AND kind = 1;
-- no plan: using inner_list
SELECT id FROM d WHERE doc -> 'nested' -> 'list' @> '[4]';
-- plan: using lists
SELECT id FROM d WHERE tags @> '{all,u1,t1}';
-- plan: using lists
SELECT id FROM d WHERE tags && '{t1,t2,NULL,none,""}';
-- plan: using lists
SELECT id FROM d WHERE tags <@ '{t1,t2,t3}';
-- plan: using lists
SELECT id FROM d WHERE tags = '{}';
-- plan: using lists
SELECT id FROM d WHERE n @> '{0.50,7}' AND tags && '{u0,u1,u2}';
-- plan: using lists
SELECT a.id, count(*) FROM d a JOIN d b ON b.tags && a.tags[1:1] WHERE a.doc ? 'k3' GROUP BY 1;
-- The index cannot tell these, or finds nothing without looking.
SET enable_seqscan = off;
-- plan: using docs
SELECT count(*) FROM d WHERE doc @> '{}';
SELECT count(*) FROM d WHERE other @> '{"nested": {}}';
SELECT count(*) FROM d WHERE doc ?& '{}';
SELECT count(*) FROM d WHERE doc ?| '{}';
SELECT count(*) FROM d WHERE tags @> '{}';
SELECT count(*) FROM d WHERE tags @> '{NULL}';
SELECT count(*) FROM d WHERE tags @> (SELECT NULL::text[]);
-- plan: using lists
SELECT count(*), sum(id) FROM d WHERE tags @> '{all,u3}' AND n @> '{0.5}';
BEGIN;
INSERT INTO d (id, doc) SELECT 7000 + i, jsonb_build_object('user', i % 9, 'own', true) FROM generate_series(1, 300) i;
DELETE FROM d WHERE doc @> '{"user": 7}' AND id % 2 = 0;
-- plan: using docs
SELECT id FROM d WHERE doc @> '{"user": 7}';
-- plan: using docs
SELECT id FROM d WHERE doc @> '{"user": 7, "own": true}' FOR UPDATE;
COMMIT;
-- sidecar
SELECT pgmosaic_check();
-- fails
CREATE INDEX ON d USING gin (id);
-- fails
CREATE INDEX ON d USING gin ((doc::json));
-- refused 42704
CREATE INDEX ON d USING gin ((ARRAY[point(id, id)]));
-- fails
CREATE INDEX ON d USING gin (tags jsonb_path_ops);
-- fails
CREATE INDEX ON d USING gin (doc gin_trgm_ops);
-- fails
CREATE UNIQUE INDEX ON d USING gin (doc);
-- fails
CREATE INDEX ON d USING gin (doc DESC);
-- fails
CREATE INDEX ON d USING gin (doc) INCLUDE (id);
-- fails
CREATE INDEX ON d USING gin (doc) WITH (fastupdate = maybe);
-- fails
CREATE INDEX ON d USING gin (doc) WITH (lists = 1);
-- CONCURRENTLY, and the classes of ordered indexes.
CREATE UNIQUE INDEX CONCURRENTLY by_id ON d (id, tags, (id::varchar), (kind::float8));
SELECT opcname, opcdefault FROM pg_index, unnest(indclass) class JOIN pg_opclass ON oid = class WHERE indexrelid = 'by_id'::regclass;
REINDEX TABLE CONCURRENTLY d;
-- fails
DROP INDEX CONCURRENTLY docs, paths;
DROP INDEX CONCURRENTLY paths;
BEGIN;
-- fails
CREATE INDEX CONCURRENTLY ON d (id);
ROLLBACK;
-- plan: using docs
SELECT id FROM d WHERE doc ? 'k7';
