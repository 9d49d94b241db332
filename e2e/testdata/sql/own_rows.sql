-- A join searches often enough for the transaction's own rows to be indexed in memory.
CREATE TABLE t (id int PRIMARY KEY, x float8, y float8, v int);
CREATE VIEW near AS SELECT n, s.id FROM generate_series(1, 20) n, LATERAL (SELECT id FROM t ORDER BY point(x, y) <-> point(n * 50, n * 40), id LIMIT 3) s;
CREATE VIEW inside AS SELECT n, id FROM generate_series(1, 20) n JOIN t ON x BETWEEN n * 50 AND n * 50 + 9;
INSERT INTO t SELECT i, i * 7919 % 1009, i * 6007 % 1013, i FROM generate_series(1, 1000) i;
-- sidecar
CREATE INDEX xy ON t USING artree (x, y) INCLUDE (v);
BEGIN;
INSERT INTO t SELECT i, i * 7919 % 1009 + 0.5, nullif(i * 6007 % 1013, 7), i FROM generate_series(1001, 3000) i;
-- plan: Index Scan using xy
TABLE near;
SAVEPOINT s;
UPDATE t SET x = y, y = x WHERE id % 5 = 0;
-- plan: Index Scan using xy
TABLE inside;
DECLARE c CURSOR FOR SELECT * FROM near ORDER BY 1, 2;
DELETE FROM t WHERE id % 2 = 0;
TABLE near;
FETCH ALL c;
ROLLBACK TO s;
INSERT INTO t SELECT i, i % 1000, i % 800, i FROM generate_series(5001, 5600) i;
TABLE near;
TABLE inside;
SELECT floor(x / 100), count(*), sum(v) FROM t WHERE y < 500 GROUP BY 1;
COMMIT;
TABLE near;
