-- Each family on expressions, and on some of the rows.
CREATE TABLE p (id int, kind int, x float8, y float8, v int);
-- sidecar
CREATE INDEX early ON p USING FAMILY (x, y) WHERE kind = 2;
INSERT INTO p SELECT i, i % 4, nullif(i * 37 % 1009, 5), i * 91 % 997, i % 7 FROM generate_series(1, 8000) i;
-- sidecar
CREATE INDEX turned ON p USING FAMILY ((x + y), (x - y));
-- sidecar
CREATE INDEX scaled ON p USING FAMILY (point(x / 10, y / v)) WHERE kind = 1 AND v > 0;
UPDATE p SET kind = 3 - kind WHERE id % 97 = 0;
DELETE FROM p WHERE id % 89 = 0;
SET enable_seqscan = off;
-- plan: using early
SELECT id FROM p WHERE kind = 2 AND x BETWEEN 1 AND 90 AND y < 100;
-- plan: using early
SELECT count(*), sum(id) FROM p WHERE kind = 2;
-- no plan: using early
SELECT id FROM p WHERE kind >= 2 AND x BETWEEN 1 AND 90 AND y < 100;
-- no plan: using early
SELECT floor(x / 300), count(*) FROM p GROUP BY 1;
SELECT floor(x / 300), count(*) FROM p WHERE kind = 2 GROUP BY 1;
SELECT floor(x / 300), count(*) FROM p WHERE kind = 2 AND v = 1 GROUP BY 1;
-- plan: using turned
SELECT id FROM p WHERE x + y BETWEEN 900 AND 1000 AND x - y > 800;
SELECT floor((x + y) / 300), count(*) FROM p WHERE x - y > 0 GROUP BY 1;
-- plan: using scaled
SELECT id FROM p WHERE v >= 2 AND kind = 1 ORDER BY point(x / 10, y / v) <-> point(50, 50), id LIMIT 9;
-- no plan: using scaled
SELECT id FROM p WHERE v > 0 ORDER BY point(x / 10, y / v) <-> point(50, 50), id LIMIT 9;
BEGIN;
INSERT INTO p SELECT -i, i % 4, i % 50, i % 60, 1 FROM generate_series(1, 600) i;
-- plan: using early
SELECT count(*), sum(p.id) FROM generate_series(1, 9) i, LATERAL (SELECT id FROM p WHERE kind = 2 ORDER BY point(x, y) <-> point(i, i), id LIMIT 4) p;
COMMIT;
-- refused 22012
CREATE INDEX ON p USING FAMILY ((x / v));
-- sidecar
CREATE INDEX ON p USING FAMILY ((x / kind)) WHERE id = 0;
-- sidecar
BEGIN;
-- refused 22012
INSERT INTO p VALUES (0, 0, 1, 1, 1);
-- sidecar
ROLLBACK;
-- sidecar
SELECT pgmosaic_check();
