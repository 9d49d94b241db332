-- The tables of the golden plans. Multiplying by a prime scatters the rows the same way in every run.

CREATE TABLE places (id bigint PRIMARY KEY, x float8, y float8, at timestamp, v int, kind int, name text);
INSERT INTO places
SELECT i, i * 7919 % 100003 / 100.0, i * 104729 % 100019 / 100.0, timestamp '2024-01-01' + i * interval '10 minutes',
       nullif(i % 100, 0), i % 50, 'place ' || i
FROM generate_series(1::bigint, 40000) i;
CREATE INDEX places_xy ON places USING artree (x, y) INCLUDE (v);
CREATE INDEX places_at ON places USING artree (at) INCLUDE (v);
CREATE INDEX places_kind_v ON places USING btree (kind, v);

CREATE TABLE kinds (kind int PRIMARY KEY, label text, x float8, y float8);
INSERT INTO kinds SELECT i, 'kind ' || i, i * 20, 1000 - i * 20 FROM generate_series(0, 49) i;

-- It has no index.
CREATE TABLE visits (place bigint, day int);
INSERT INTO visits SELECT i * 31 % 40000, i % 365 FROM generate_series(1, 10000) i;

CREATE TABLE items (id int PRIMARY KEY, e vector(4), c cube, b box);
INSERT INTO items
SELECT i, ARRAY[p, q, r, s]::vector, cube(ARRAY[p, q, r, s]), box(point(p, q), point(p + 5, q + 5))
FROM generate_series(1, 10000) i,
     LATERAL (VALUES ((i * 7919 % 1009)::float8, (i * 6007 % 1013)::float8, (i * 3571 % 1019)::float8, (i * 1301 % 1021)::float8)) k (p, q, r, s);
CREATE INDEX items_l2 ON items USING aba (e);
CREATE INDEX items_cosine ON items USING aba (e vector_cosine_ops);
CREATE INDEX items_cube ON items USING csp (c);
CREATE INDEX items_box ON items USING rtree (b);

CREATE TABLE probes AS SELECT id, x, y FROM places WHERE id <= 10000;
CREATE INDEX probes_xy ON probes USING spyramid (x, y);
