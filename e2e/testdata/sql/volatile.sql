-- Each query gives one answer only if random() is evaluated once for a row.
CREATE TABLE p (id int, x float8, y float8);
INSERT INTO p SELECT i, i % 200, i / 200 FROM generate_series(1, 20000) i;
-- sidecar
CREATE INDEX ON p USING artree (x, y);

-- So few rows pass that a search for neighbours would turn to a scan.
-- plan: Order By
SELECT array_agg(d) = array_agg(d ORDER BY d), count(*) = count(DISTINCT id) FROM (
  SELECT id, point(x, y) <-> point(0, 0) d FROM p WHERE random() < 0.01 ORDER BY point(x, y) <-> point(0, 0) LIMIT 100) s;
SELECT array_agg(d) = array_agg(d ORDER BY d) FROM (
  SELECT point(x, y) <-> point(0, 0) d FROM p WHERE (SELECT random() + 0 * id) < 0.01 ORDER BY point(x, y) <-> point(0, 0) LIMIT 100) s;

DELETE FROM p WHERE id > 300;
SELECT bool_and(r < 0.5) FROM (SELECT (SELECT random() + 0 * id) r FROM p) s WHERE r < 0.5;
WITH c AS (SELECT (SELECT random() + 0 * id) r FROM p) SELECT count(DISTINCT r) FROM c, generate_series(1, 400);
SELECT count(DISTINCT r) FROM generate_series(1, 3), (SELECT (SELECT random() + 0 * id) r FROM p OFFSET 0) s;

-- Keys that repeat a result column or an argument.
SELECT a = ARRAY(SELECT unnest(a) ORDER BY 1) FROM (SELECT array_agg(random() ORDER BY random()) a FROM p) s;
SELECT count(DISTINCT (random() * 2)::int), array_agg(DISTINCT (random() < 0.5)) FILTER (WHERE random() < 0.9) FROM p;
SELECT percentile_disc(0) WITHIN GROUP (ORDER BY (random() < 0.5)::int), percentile_disc(1) WITHIN GROUP (ORDER BY (random() < 0.5)::int) FROM p;
SELECT array_agg(r) = array_agg(r ORDER BY r) FROM (SELECT sum(random()) r FROM p GROUP BY id ORDER BY sum(random())) s;
SELECT array_agg(r) = array_agg(r ORDER BY r) FROM (SELECT (SELECT random() + id * 0) r FROM p ORDER BY (SELECT random() + id * 0)) s;
SELECT count(DISTINCT r) FROM (SELECT (SELECT random()) r UNION ALL SELECT (SELECT random())) s;
SELECT (SELECT random()) = (SELECT random());
-- as: SELECT true
SELECT sum(n) = 2 * max(n) FROM (SELECT sum((random() * 1000)::int) n FROM p GROUP BY ROLLUP (id % 3)) s;
SELECT sum((random() * 0)::int + 100 / (id % 2) ORDER BY id) FILTER (WHERE id % 2 = 1) FROM p;

-- Windows.
SELECT bool_and(a = b), array_agg(r ORDER BY a) = array_agg(r ORDER BY r) FROM (
  SELECT random() r, row_number() OVER w a, rank() OVER w b FROM p WINDOW w AS (ORDER BY random())) s;
SELECT min(n) FROM (SELECT count(*) OVER (ORDER BY random() RANGE BETWEEN 0 PRECEDING AND 0 FOLLOWING) n FROM p) s;
SELECT count(DISTINCT n) FROM (SELECT id, count(*) OVER (ORDER BY id RANGE (random() * 20)::int PRECEDING) n FROM p) s WHERE id > 20;
-- as: SELECT 1::int8
SELECT count(DISTINCT f) FROM (SELECT first_value(random()) OVER (ORDER BY id) f FROM p) s;

-- A comparison of rows reads a field for equality, and again for order.
SELECT bool_and(((random() < 0.5)::int, 0) < (1, 1)) FROM p;
SELECT count(*) FROM p WHERE (CASE WHEN random() < 0.5 THEN ROW(1, NULL::int) ELSE ROW(NULL::int, 1) END) IS NULL;

-- A lateral item runs once for each row that it reads, wherever the other tables are joined.
-- as: SELECT 300::int8
SELECT count(DISTINCT r) FROM p, generate_series(1, 2) g, LATERAL (SELECT random() + 0 * id r) l;
-- as: SELECT 300::int8, 300::int8
SELECT count(DISTINCT r), count(DISTINCT s) FROM generate_series(1, 2) g, p, LATERAL (SELECT id k) k, LATERAL (SELECT random() + 0 * k r) l, LATERAL (SELECT random() + r s) m;
