-- The contents of format1.db.gz. Both are frozen once format 1 is released.

CREATE SCHEMA other;
CREATE TABLE other.every_type (
    id smallint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    bo bool, i2 int2, i4 int4, i8 int8, f4 float4, f8 float8, n numeric(12, 3) CHECK (n < 1e6),
    t text DEFAULT 'none', vc varchar(9), ch char(4), c1 "char", nm name, bi bytea, u uuid, j json, jb jsonb,
    d date, ti time, ts timestamp, tz timestamptz, iv interval,
    p point, b box, ci circle, cu cube, v vector(3),
    o oid, td tid, rc regclass, rt regtype, rn regnamespace, rp regproc, iv2 int2vector, ov oidvector,
    ia int4[], fa float8[], ta text[], gone int
);
INSERT INTO other.every_type OVERRIDING USER VALUE VALUES (
    0, true, -2, -4, 9007199254740993, 1.5, 'NaN', -12.345,
    'naïve', 'var', 'ch', 'c', 'name', '\x00ff', '0f0e0d0c-0b0a-4908-8706-050403020100', '{"a":  1}', '{"b": [1.50, null]}',
    '1999-12-31', '23:59:59.5', '-infinity', '2026-01-02 03:04:05+06', '1 year -2 days 3 seconds',
    '(1,2)', '(0,0),(3,4)', '<(1,2),3>', '(1,2),(3,0)', '[1,2,3]',
    4294967295, '(7,8)', 'pg_class', 'int4', 'public', NULL, '1 2', '3 4',
    '[0:1]={1,NULL}', '{{1,2},{3,4}}', '{"a b",""}', 1
);
INSERT INTO other.every_type DEFAULT VALUES;
ALTER TABLE other.every_type DROP COLUMN gone, ADD COLUMN added text DEFAULT 'later';
CREATE UNIQUE INDEX every_key ON other.every_type USING btree (bo, i2, i4, i8, f4, f8, n, t, vc, ch, c1, nm, bi, u, jb);
CREATE UNIQUE INDEX every_other_key ON other.every_type USING btree (d, ti, ts, tz, iv, cu, v, o, td, ia, fa, ta);
CREATE VIEW other.texts AS SELECT id, t FROM other.every_type;
CREATE ROLE reader LOGIN PASSWORD 'fixture';

CREATE TABLE keys (id serial PRIMARY KEY, x float8, y int, m numeric(9, 2), b box, c cube, e vector(40));
INSERT INTO keys (x, y, m, b, c, e)
SELECT i % 37, i / 37, i / 4.0, box(point(i % 37, i / 37), point(i % 37 + 2, i / 37 + 1)),
    cube(ARRAY[i % 7, i % 11, i % 13]::float8[]),
    (SELECT array_agg((i * j % 17 + i / 17 * j % 5)::float8 ORDER BY j) FROM generate_series(1, 40) j)::vector
FROM generate_series(1, 1500) i;

CREATE TABLE keys_artree AS SELECT id, x, y, m FROM keys;
CREATE TABLE keys_rtree AS SELECT id, b FROM keys;
CREATE TABLE keys_csp AS SELECT id, x, y FROM keys;
CREATE TABLE keys_aba AS SELECT id, e FROM keys;
CREATE TABLE keys_spyramid AS SELECT id, c FROM keys;
CREATE INDEX by_artree ON keys_artree USING artree (x, y) INCLUDE (x, m);
CREATE INDEX by_rtree ON keys_rtree USING rtree (b);
CREATE INDEX by_csp ON keys_csp USING csp (x, y);
CREATE INDEX by_aba ON keys_aba USING aba (e);
CREATE INDEX by_spyramid ON keys_spyramid USING spyramid (c);

-- Later writes leave deltas, gaps and side lists.
INSERT INTO keys_artree SELECT -id, nullif(x, 3), y, m FROM keys WHERE id < 20;
INSERT INTO keys_rtree SELECT -id, CASE WHEN id > 1 THEN b END FROM keys WHERE id < 20;
INSERT INTO keys_csp SELECT -id, nullif(x, 3), y FROM keys WHERE id < 20;
INSERT INTO keys_aba SELECT -id, CASE WHEN id > 1 THEN e END FROM keys WHERE id < 20;
INSERT INTO keys_spyramid SELECT -id, CASE WHEN id > 1 THEN c ELSE '(1)' END FROM keys WHERE id < 20;
DELETE FROM keys_artree WHERE id % 50 = 0;
DELETE FROM keys_rtree WHERE id % 50 = 0;
DELETE FROM keys_csp WHERE id % 50 = 0;
DELETE FROM keys_aba WHERE id % 50 = 0;
DELETE FROM keys_spyramid WHERE id % 50 = 0;
DELETE FROM keys WHERE id BETWEEN 100 AND 1400;
