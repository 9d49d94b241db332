-- Enums in column chunks and in a btree, with labels that were added out of order.
CREATE TYPE size AS ENUM ('small', 'large');
ALTER TYPE size ADD VALUE 'medium' BEFORE 'large';
CREATE TABLE t (id int, s size, other size, v int, twice int GENERATED ALWAYS AS (2 * v) STORED);
INSERT INTO t SELECT i, (enum_range(NULL::size))[i % 4], (enum_range(NULL::size))[1 + i % 3], i % 101 FROM generate_series(1, 9000) i;
ALTER TYPE size ADD VALUE 'tiny' BEFORE 'small';
INSERT INTO t SELECT i, (enum_range(NULL::size))[i % 5], 'tiny', i % 7 FROM generate_series(9001, 18000) i;
INSERT INTO t VALUES (0, 'medium', 'large', 1);
-- plan: Batch Aggregate
SELECT s, count(*), sum(twice), min(other), max(other) FROM t GROUP BY s ORDER BY s;
-- plan: Batch Aggregate
SELECT other::text, count(DISTINCT s), count(*) FILTER (WHERE s < other) FROM t WHERE s >= 'small' AND s <> 'large' GROUP BY 1;
-- plan: Batch Aggregate
SELECT DISTINCT greatest(s, other) FROM t;
-- plan: Batch Mode: filter
SELECT id FROM t WHERE s IN ('tiny', 'large') AND v = 100;
SELECT s, id FROM t ORDER BY s DESC NULLS LAST, id LIMIT 5;
SELECT a.s, count(*) FROM t a JOIN t b ON a.s = b.other AND b.id < 4 GROUP BY 1;
CREATE INDEX by_size ON t (s, id);
-- plan: by_size
SELECT s, id FROM t WHERE s > 'small' ORDER BY s, id LIMIT 3;
ALTER TYPE size ADD VALUE 'smallish' AFTER 'small';
ALTER TYPE size RENAME VALUE 'medium' TO 'average';
INSERT INTO t VALUES (-1, 'smallish');
-- plan: by_size
SELECT s, id FROM t WHERE s > 'small' ORDER BY s, id LIMIT 3;
-- as: ALTER TABLE t DROP twice, ADD twice int GENERATED ALWAYS AS (v + v + 1) STORED
ALTER TABLE t ALTER twice SET EXPRESSION AS (v + v + 1);
SELECT sum(twice) FROM t;
DROP TYPE size CASCADE;
SELECT * FROM t WHERE id < 3;
