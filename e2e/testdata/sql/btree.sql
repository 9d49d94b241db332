CREATE TABLE t (id smallint PRIMARY KEY, a int, b real, s varchar(9) COLLATE "C", n numeric, at timestamptz);
INSERT INTO t SELECT i, nullif(i % 500, 7), nullif(i % 700, 9) / 10.0, 's' || i % 900, i / 8.0, timestamptz '2026-01-01 00:00Z' + i * interval '1 hour'
FROM generate_series(-10000, 10000) i;
CREATE INDEX t_ab ON t USING btree (a, b);
CREATE INDEX t_b ON t USING btree (b);
CREATE INDEX t_s ON t USING btree (s);
CREATE INDEX t_n ON t USING btree (n);
CREATE INDEX t_at ON t USING btree (at);

-- plan: using t_pkey on t
SELECT * FROM t WHERE id = 77;
-- plan: using t_pkey on t
SELECT id FROM t WHERE id = 65613;
-- plan: using t_pkey on t
SELECT id FROM t WHERE 9990 < id AND id < 9999999999;
-- plan: using t_pkey on t
SELECT id FROM t WHERE id >= -3 AND id <= 3;
-- plan: using t_pkey on t
SELECT id FROM t WHERE id > 5 AND id < 5;
-- plan: using t_pkey on t
SELECT id FROM t WHERE id BETWEEN 1000 AND 3000;
-- plan: using t_pkey on t
-- no plan: Sort
SELECT id FROM t WHERE id IN (5, 3, 3, NULL, 70000, -8) ORDER BY id DESC;
-- plan: Backward using t_pkey on t
SELECT id FROM t ORDER BY id DESC NULLS LAST LIMIT 3;
-- plan: using t_ab on t
SELECT id FROM t WHERE a = 3 AND b > 20.3;
-- plan: using t_ab on t
SELECT id FROM t WHERE a = 9 AND b < 'NaN';
-- plan: using t_ab on t
-- no plan: Sort
SELECT b FROM t WHERE a = 9 ORDER BY b DESC LIMIT 30;
-- plan: using t_ab on t
SELECT id FROM t WHERE a > 497;
-- plan: using t_b on t
SELECT id FROM t WHERE b > 0.1::float8 AND b <= 0.3::float8;
-- plan: using t_b on t
SELECT id FROM t WHERE b = 0.1::float8;
-- plan: using t_s on t
SELECT id FROM t WHERE s = 's1';
-- plan: using t_s on t
SELECT id FROM t WHERE s > 's1' AND s < 's101';
-- plan: using t_n on t
SELECT id FROM t WHERE n = 2.50;
-- plan: using t_at on t
SELECT id FROM t WHERE at >= '2026-01-02 00:00Z' AND at < '2026-01-03 00:00Z';
-- plan: using t_pkey on t
SELECT id FROM t WHERE id = (SELECT NULL::int);
-- plan: Batch Aggregate
SELECT count(*) FROM t WHERE id > -9000;

SET enable_indexscan = off;
-- plan: Seq Scan
SELECT a FROM t WHERE id = 77;
RESET enable_indexscan;
SET enable_seqscan = off;
-- plan: using t_pkey on t
SELECT count(*) FROM t WHERE id > -9000;

BEGIN;
DELETE FROM t WHERE id = 2;
UPDATE t SET id = 20000 WHERE id = 3;
-- plan: using t_pkey on t
SELECT id FROM t WHERE id > 0 ORDER BY id LIMIT 4;
-- plan: using t_pkey on t
SELECT id FROM t ORDER BY id DESC LIMIT 2;
ROLLBACK;
