-- A walk through pgmosaic in psql:
--
--   pgmosaic serve --data ./data &
--   psql -h 127.0.0.1 -p 5442 -U pgmosaic --echo-all -f examples/walkthrough.sql
\set ON_ERROR_STOP on

-- 40,000 sensors on a grid, warmer towards the east.
CREATE TABLE sensors (id bigint PRIMARY KEY, x float8, y float8, celsius float8, signature vector(3));
INSERT INTO sensors
SELECT i, i % 200, i / 200, 10 + i % 200 / 20, ARRAY[i % 37, i % 41, i % 43]::vector
FROM generate_series(0, 39999) AS i;

-- An aggregate R-tree keeps the count, sum, least and greatest of its INCLUDE columns.
CREATE INDEX sensors_place ON sensors USING artree (x, y) INCLUDE (celsius);
CREATE INDEX sensors_signature ON sensors USING aba (signature);
\d sensors

-- Range: a box, and a circle.
SELECT count(*), avg(celsius) FROM sensors WHERE x BETWEEN 20 AND 59 AND y < 10;
SELECT id FROM sensors WHERE point(x, y) <@ circle '<(100,100),1>' ORDER BY id;

-- Similarity: exact nearest neighbours, with any filter beside them.
SELECT id, signature FROM sensors WHERE celsius > 15 ORDER BY signature <-> '[1.1,2.3,3.4]' LIMIT 3;

-- Mosaic: an aggregate for each cell, in plain SQL...
SELECT width_bucket(x, 0, 200, 2), width_bucket(y, 0, 200, 2), count(*), avg(celsius)
FROM sensors GROUP BY 1, 2 ORDER BY 1, 2;

-- ...or with MOSAIC BY, which cuts up the region that WHERE gives.
SELECT start(x), end(x), max(celsius) FROM sensors
MOSAIC BY x(4) WHERE x >= 0 AND x < 200 ORDER BY 1;

-- The plan names the index, and how few of its pages were read.
EXPLAIN ANALYZE SELECT count(*) FROM sensors WHERE x BETWEEN 20 AND 59 AND y < 10;

DROP TABLE sensors;
