SET timezone = 'UTC';
CREATE TABLE p (id int PRIMARY KEY, x float8, y real, n int, at timestamptz, v float8, k bigint, price numeric(8,2), tag text);
INSERT INTO p SELECT i, (i * 7919 % 10007) / 100.0 - 20, (i * 104729::bigint % 6007) / 100.0, i % 400 - 200,
  timestamptz '2026-01-01 00:00Z' + i * interval '17 minutes', nullif(i % 100, 3) / 8.0, i * 400000000000000, i % 977 / 4.0, 't' || i % 3
FROM generate_series(1, 20000) i;
-- Rows on cell edges, and rows that no index can key.
INSERT INTO p (id, x, y, n, v) VALUES (-1, 10, 20, 0, 1), (-2, 70, 40, 0, 1), (-3, 30, 30, 0, NULL), (-4, 0, 0, 0, 2),
  (-5, NULL, 25, NULL, 4), (-6, 25, NULL, 1, 8), (-7, 25, 'Infinity', 1, 16), (-8, 25, 'NaN', 1, 32);
-- sidecar
CREATE INDEX p_xy ON p USING artree (x, y) INCLUDE (v, k, price, x, at);
-- sidecar
CREATE INDEX p_nat ON p USING artree (n, at) INCLUDE (v);
-- sidecar
CREATE INDEX p_price ON p USING artree (price);
-- sidecar
CREATE INDEX p_k ON p USING artree (k);

-- plan: Mosaic Scan using p_xy on p
SELECT width_bucket(x, 10, 74, 4), width_bucket(y, 20, 36, 2), count(*), count(v), sum(v), avg(v), min(v), max(x), sum(k), avg(k), sum(price), avg(price), min(price), max(at)
FROM p WHERE x >= 10 AND x < 74 AND y >= 20 AND y < 36 GROUP BY 1, 2;
-- plan: Mosaic Scan using p_xy on p
SELECT count(*), count(id), count(y), sum(v) FROM p WHERE x > 10 AND x <= 70;
-- plan: Mosaic Scan
SELECT count(*) FROM p;
-- plan: Mosaic Scan using p_xy on p
SELECT count(*), sum(v), min(v) FROM p WHERE x > 500;
-- plan: Mosaic Scan using p_xy on p
SELECT floor(x), count(*) FROM p WHERE x > 5 AND x < 5 GROUP BY 1;
-- plan: Mosaic Scan using p_xy on p
SELECT floor(x / 7), floor(y / 0.7), count(*), sum(v) FROM p GROUP BY 1, 2;
-- plan: Mosaic Scan using p_xy on p
SELECT floor(-x / 3 + 0.1), (x / 10)::int, x > 3, 'same', count(*) FROM p WHERE 2 * x + 1 < 90 GROUP BY 1, 2, 3, 4::text;
-- plan: Mosaic Scan using p_xy on p
SELECT width_bucket(x, '{-3,0,10,10.01,55}'::float8[]), count(*) FROM p WHERE y = 20 OR false GROUP BY 1;
-- plan: Mosaic Scan using p_xy on p
SELECT floor(x / 10), count(*) FROM p WHERE point(x, y) <@ box '(10,20),(70,40)' GROUP BY 1;
-- plan: Mosaic Scan using p_xy on p
SELECT floor(x / 10), floor(y / 10), count(*) FROM p GROUP BY 1, 2 HAVING sum(v) > 100 AND floor(x / 10) <> 2 OR false ORDER BY count(*) DESC, 1, 2 LIMIT 5;
-- plan: Mosaic Scan using p_nat on p
SELECT n / 30, date_trunc('month', at), count(*), avg(v) FROM p WHERE n > -150.5 GROUP BY 1, 2;
-- plan: Mosaic Scan using p_nat on p
SELECT date_bin('5 days', at, '2026-01-03 04:00Z'), count(*) FROM p WHERE at >= date '2026-02-01' AND at < '2026-06-01 00:00Z' GROUP BY 1;
-- plan: Mosaic Scan using p_nat on p
SELECT n, at::date > '2026-03-01', count(*) FROM p WHERE n BETWEEN 1 AND 5 GROUP BY 1, 2;
-- plan: Mosaic Scan using p_price on p
SELECT floor(price), count(*) FROM p WHERE price > 10.25 AND price < 20 GROUP BY 1;
-- plan: Mosaic Scan using p_xy on p
SELECT cell, sum(w) FROM (SELECT floor(x / 10) AS cell, v AS w, y FROM p) s WHERE y < 30 GROUP BY cell;
-- plan: Mosaic Scan using p_xy on p
SELECT floor(x / (SELECT 25)), count(*) FROM p WHERE y >= (SELECT 12.5::float8) GROUP BY 1;
-- plan: Mosaic Scan using p_xy on p
SELECT lo, (SELECT sum(v) FROM p WHERE x >= lo AND x < lo + 10) FROM unnest('{0,30,NaN,NULL,900}'::float8[]) lo;
SET timezone = 'America/New_York';
SELECT date_trunc('day', at), count(*) FROM p GROUP BY 1;
SELECT date_trunc('hour', at::timestamp), count(*) FROM p WHERE at > '2026-07-01' GROUP BY 1;
SET timezone = 'UTC';

-- What dashboards write is an axis, also where it is monotone only in pieces or to within rounding.
-- plan: Mosaic Scan
-- no plan: Batch
SELECT floor(extract(epoch from at) / 604800) * 604800, count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT CAST(at AS date), count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT extract(month FROM at), count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT to_char(at, 'YYYY-MM'), count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT floor((x - 10.0) / 5.0) * 5.0 + 10.0, count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT floor(x / 20) + floor(y / 20) * 168, count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT floor(asinh(tan(radians(x))) * 4), count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT floor(ln(tan(pi() / 4 + radians(x) / 2)) * 4), count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT floor(abs(x) / 10), count(*), sum(v) FROM p GROUP BY 1;
-- plan: Mosaic Scan
-- no plan: Batch
SELECT CASE WHEN x < 0 THEN 'west' WHEN x > 50 THEN 'east' END, count(*), sum(v) FROM p GROUP BY 1;
-- fails
SELECT floor(ln(x)), count(*) FROM p GROUP BY 1;

-- What stored aggregates cannot answer exactly comes from the rows.
-- plan: Batch Mode: aggregate
SELECT floor(x / 10), tag, count(*) FROM p WHERE x < 0 GROUP BY 1, 2;
-- plan: Mosaic Scan using p_xy on p
SELECT floor(x), count(*) FROM p WHERE x BETWEEN 3 AND 5 AND tag = 't1' GROUP BY 1;
-- no plan: Mosaic Scan
SELECT x, count(*) FROM p GROUP BY 1;
-- plan: Batch Mode: aggregate
SELECT count(*) FROM p WHERE k > 4000000000000000001;
-- plan: Batch Mode: aggregate
SELECT count(*) FROM p WHERE point(x, y) <@ circle '<(30,30),5>';
SELECT count(DISTINCT v), count(*) FILTER (WHERE v > 3), sum(id) FROM p WHERE x < 0;
-- fails
SELECT width_bucket(x, 1, 1, 3), count(*) FROM p GROUP BY 1;
-- fails
SELECT (x * 1e9)::int, count(*) FROM p GROUP BY 1;

-- plan: Mosaic Scan using p_xy on p
-- as: SELECT 10 + (b - 1) * 16.0::float8, 10 + b * 16.0::float8, s FROM (SELECT width_bucket(x, 10, 74, 4) b, sum(v) s FROM p
-- as: WHERE x >= 10 AND x < 74 GROUP BY 1) g
SELECT start(x), end(x), sum(v) FROM p MOSAIC BY x(4) WHERE x >= 10 AND x < 74;
-- plan: Mosaic Scan using p_xy on p
-- as: SELECT CASE WHEN x < 40 THEN 10 ELSE 40 END, CASE WHEN y < 25 THEN 25 ELSE 40 END, count(*) FROM p
-- as: WHERE x BETWEEN 10 AND 70 AND y >= 20 AND y < 40 GROUP BY 1, 2 ORDER BY 1, 2
SELECT start(x), end(y), count(*) FROM p WHERE x BETWEEN 10 AND 70 MOSAIC BY x(2), y(20, 25, 40) ORDER BY 1, 2;
-- plan: Mosaic Scan using p_nat on p
-- as: SELECT date_trunc('day', at), count(*) FROM p WHERE at >= '2026-02-01' AND at < '2026-02-11' GROUP BY 1
SELECT start(at), count(*) FROM p MOSAIC BY at(10) WHERE at >= '2026-02-01' AND at < '2026-02-11';
-- refused 54000
SELECT count(*) FROM p MOSAIC BY x(100000), y(100000) WHERE x BETWEEN 0 AND 1 AND y BETWEEN 0 AND 1;
-- refused 42P10
SELECT count(*) FROM p MOSAIC BY x(3);
-- refused 2201G
SELECT count(*) FROM p MOSAIC BY x(3, 2);
-- refused 42804
SELECT count(*) FROM p MOSAIC BY tag(3);
-- refused 42803
SELECT start(y) FROM p MOSAIC BY x(1, 2);

-- A transaction sees its own writes.
BEGIN;
INSERT INTO p (id, x, y, v) VALUES (-20, 15, 25, 1000), (-21, 500, 25, 1);
-- plan: Mosaic Scan using p_xy on p
SELECT floor(x / 20), count(*), sum(v) FROM p GROUP BY 1;
DELETE FROM p WHERE id % 3 = 0;
UPDATE p SET x = x + 20 WHERE id % 50 = 1;
SELECT floor(x / 20), count(*), sum(v) FROM p GROUP BY 1;
COMMIT;
-- plan: Mosaic Scan using p_xy on p
SELECT floor(x / 20), count(*), sum(v), min(v), sum(k) FROM p GROUP BY 1;

-- A sum that overflows is an error, and one of infinities is not.
INSERT INTO p (id, x, y, v) VALUES (-30, 900, 1, 1.7e308), (-31, 901, 1, 1.7e308), (-32, 950, 1, 'Infinity');
-- fails
SELECT sum(v) FROM p WHERE x BETWEEN 900 AND 910;
SELECT sum(v), max(v) FROM p WHERE x > 940;
