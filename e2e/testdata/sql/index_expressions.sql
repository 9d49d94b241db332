-- Ordered indexes on expressions, partial ones, and those that sort in another way.
CREATE TABLE u (id int, name varchar(20), kind int, gone timestamp, live bool, meta jsonb, score float8);
INSERT INTO u SELECT i, 'User' || i, i % 50, CASE WHEN i % 10 > 0 THEN timestamp '2026-01-01' END, i % 100 = 0,
  jsonb_build_object('n', i % 1000), nullif(i * 7 % 5003, 7) FROM generate_series(1, 5000) i;
CREATE UNIQUE INDEX ON u (lower(name));
CREATE INDEX ON u USING btree (((meta ->> 'n')::int), (id + 1) DESC);
CREATE INDEX few ON u USING btree (id) WHERE kind IN (1, 2) AND score IS NOT NULL;
CREATE INDEX high ON u USING btree (kind) WHERE score >= 4900;
CREATE INDEX living ON u USING btree (name) INCLUDE (kind) WHERE live;
CREATE UNIQUE INDEX present ON u (id) WHERE gone IS NULL;
CREATE INDEX down ON u (score DESC NULLS LAST, (id));
SELECT indexname, indexdef FROM pg_indexes WHERE tablename = 'u';
SELECT indexrelid::regclass::text, indkey::text, indoption::text, indnatts, indnkeyatts, pg_get_expr(indexprs, indrelid), pg_get_expr(indpred, indrelid)
  FROM pg_index WHERE indrelid = 'u'::regclass;
SELECT attname, atttypid, pg_get_indexdef(attrelid, attnum, false) FROM pg_attribute WHERE attrelid = 'u_int4_expr_idx'::regclass;
-- plan: using u_lower_idx
SELECT id FROM u WHERE lower(name) = lower('USER77');
-- plan: using u_lower_idx
-- no plan: Sort
SELECT id FROM u ORDER BY lower(name) DESC LIMIT 5;
-- no plan: u_lower_idx
SELECT id FROM u WHERE lower(name COLLATE "C") = 'user77' OR upper(name) = 'USER78';
-- plan: using u_lower_idx
SELECT a.id, b.id FROM u a JOIN u b ON lower(b.name) = 'user' || a.id + 1 WHERE lower(a.name) = 'user9';
-- plan: using u_int4_expr_idx
-- no plan: Sort
SELECT id FROM u WHERE (meta ->> 'n')::int = 5 AND id + 1 > 1006 AND id + 1 <= 4006 ORDER BY id + 1;
-- plan: using few
SELECT id FROM u WHERE kind = 2 AND score > 10 AND id < 300;
-- plan: using few
SELECT id FROM u WHERE (kind = 2 OR 1 = kind) AND abs(score) < 4000 AND id < 300;
-- no plan: using few
SELECT id FROM u WHERE kind IN (2, 3) AND score > 10 AND id < 300;
-- no plan: using few
SELECT id FROM u WHERE kind = 1 AND coalesce(score, 0) < 10 AND id < 300;
-- plan: using high
SELECT id FROM u WHERE score > 4900 AND kind = 3;
-- no plan: using high
SELECT id FROM u WHERE score > 4890 AND kind = 49;
-- plan: using living
SELECT id FROM u WHERE live = true;
-- no plan: using living
SELECT id FROM u ORDER BY name, live LIMIT 3;
-- no plan: using present
SELECT count(*) FROM u WHERE id = 11;
-- plan: using down
-- no plan: Sort
SELECT id FROM u ORDER BY score DESC NULLS LAST, id LIMIT 5;
-- plan: Backward using down
SELECT id FROM u ORDER BY score NULLS FIRST, id DESC LIMIT 5;
-- plan: Sort
SELECT id FROM u ORDER BY score DESC, id LIMIT 5;
-- plan: using down
SELECT id FROM u WHERE score < 14 ORDER BY score DESC;
-- plan: using down
SELECT id FROM u WHERE score > 10 AND score <= 14 OR score IN (100, 300, NULL);
-- plan: using down
SELECT min(score), max(score) FROM u;
-- Writes.
-- fails
INSERT INTO u (name) VALUES ('USER1');
-- fails
INSERT INTO u (id) VALUES (10);
-- fails
INSERT INTO u (meta) VALUES ('{"n": "x"}');
INSERT INTO u (id, gone) VALUES (10, '2026-02-02'), (10, '2026-02-02'), (11, NULL);
-- fails
UPDATE u SET gone = NULL WHERE id = 11;
INSERT INTO u (name, kind) VALUES ('USER2', 99), ('new', 98) ON CONFLICT (lower(name)) DO UPDATE SET kind = excluded.kind RETURNING id, name, kind;
INSERT INTO u (id, kind) VALUES (20, 97), (21, 96) ON CONFLICT (id) WHERE gone IS NULL DO UPDATE SET kind = excluded.kind RETURNING id, name, kind;
INSERT INTO u (id, gone) VALUES (30, NULL), (30, '2026-03-03') ON CONFLICT DO NOTHING RETURNING id, gone;
-- fails
INSERT INTO u (id) VALUES (20) ON CONFLICT (id) DO NOTHING;
-- fails
INSERT INTO u (id) VALUES (20) ON CONFLICT (upper(name)) DO NOTHING;
-- fails
INSERT INTO u (id) VALUES (20) ON CONFLICT (id DESC) WHERE gone IS NULL DO NOTHING;
UPDATE u SET live = NOT live, kind = 1 WHERE id BETWEEN 95 AND 105;
BEGIN;
INSERT INTO u (id, name, live) VALUES (6000, 'Own', true), (6001, 'Other', false);
-- plan: using living
SELECT id FROM u WHERE live AND name < 'User2';
DELETE FROM u WHERE kind = 0;
-- sidecar
CREATE INDEX inverse ON u USING btree ((1000 / kind));
SELECT count(*) FROM u WHERE 1000 / kind = 500;
COMMIT;
-- fails
CREATE INDEX ON u USING btree ((1 / (kind - 1)));
-- fails
CREATE UNIQUE INDEX ON u (kind) WHERE live;
-- fails
CREATE INDEX ON u ((id + random()));
-- fails
CREATE INDEX ON u (id) WHERE gone < now();
-- fails
CREATE INDEX ON u ((name::date));
-- fails
CREATE INDEX ON u (sum(id));
-- fails
CREATE INDEX ON u (id) WHERE id IN (SELECT 1);
-- fails
CREATE INDEX ON u (id) WHERE kind;
-- fails
CREATE INDEX ON u (lower(nothing));
-- fails
CREATE INDEX ON u ((ROW(id, kind)));
-- fails
CREATE INDEX ON u (id) INCLUDE ((kind + 1));
-- fails
CREATE INDEX ON u (id) INCLUDE (kind DESC);
-- refused 0A000
CREATE INDEX ON u USING artree (id DESC);
-- Definitions follow their columns.
-- sidecar
DROP INDEX inverse;
ALTER TABLE u RENAME name TO "Login";
ALTER TABLE u RENAME live TO active;
ALTER TABLE u DROP score;
SELECT indexname, indexdef FROM pg_indexes WHERE tablename = 'u';
-- plan: using u_lower_idx
SELECT id FROM u WHERE lower("Login") = 'own';
-- sidecar
SELECT pgmosaic_check();
CREATE TABLE n (a int, b int, c text, UNIQUE NULLS NOT DISTINCT (a, b) INCLUDE (c));
SELECT pg_get_constraintdef(oid), pg_get_indexdef(conindid) FROM pg_constraint WHERE conrelid = 'n'::regclass;
INSERT INTO n VALUES (1, NULL), (NULL, NULL);
-- fails
INSERT INTO n VALUES (1, NULL);
INSERT INTO n VALUES (NULL, NULL, 'x') ON CONFLICT (b, a) DO UPDATE SET c = excluded.c RETURNING *;
