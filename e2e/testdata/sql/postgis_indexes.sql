CREATE EXTENSION postgis;

-- A column without a modifier, in each family. Its few other shapes are kept aside.
CREATE TABLE loose (id int, g geometry, gg geography, outline polygon);
INSERT INTO loose SELECT i, ST_Point(i % 60, i / 60, 4326), ST_Point(i % 60 + 150, i / 60 + 40), polygon(box(point(i % 60, i / 60), point(i % 60 + 2, i / 60 + 1)))
  FROM generate_series(1, 2400) i;
INSERT INTO loose VALUES (-1, ST_MakeEnvelope(5, 5, 9, 9, 4326), 'POLYGON((175 45,-175 45,180 55,175 45))', '((0,0),(9,0),(9,9))'), (-2, 'SRID=4326;POINT Z (7 7 1)', NULL, NULL);
-- sidecar
CREATE INDEX ON loose USING FAMILY (g);
-- sidecar
CREATE INDEX ON loose USING FAMILY (gg);
-- sidecar
CREATE INDEX ON loose USING FAMILY (outline);
SET enable_seqscan = off;
-- plan: loose_g_idx
SELECT id FROM loose WHERE ST_DWithin(g, 'SRID=4326;POINT(7 7)', 2);
-- plan: loose_g_idx
SELECT count(*) FROM loose WHERE g && ST_MakeEnvelope(1, 1, 6.99999999, 8);
-- plan: loose_g_idx
SELECT id FROM loose ORDER BY g <-> 'SRID=4326;POINT(9.1 9.3)', id LIMIT 5;
SELECT ST_SnapToGrid(g, 20), count(*) FROM loose GROUP BY 1;
-- plan: loose_gg_idx
SELECT id FROM loose WHERE ST_DWithin(gg, 'POINT(180 50)', 150000);
-- plan: loose_gg_idx
SELECT id FROM loose ORDER BY gg <-> 'POINT(-179.7 56.2)', id LIMIT 5;
-- plan: loose_outline_idx
SELECT id FROM loose WHERE outline @> point(8, 3);
-- fails
SELECT count(*) FROM loose WHERE ST_DWithin(g, 'POINT(7 7)', 2);

-- An index of shapes.
CREATE TABLE regions (id int, g geometry(Polygon, 4326), gg geography(Polygon));
INSERT INTO regions SELECT id, ST_Expand(g, 0.7), ST_Expand(gg::geometry, 0.7) FROM loose WHERE id > 0 AND id % 2 = 0;
-- sidecar
CREATE INDEX ON regions USING FAMILY (g);
-- sidecar
CREATE INDEX ON regions USING FAMILY (gg);
-- plan: regions_g_idx
SELECT id FROM regions WHERE ST_Covers(g, 'SRID=4326;POINT(7.5 7.5)');
-- plan: regions_gg_idx
SELECT id FROM regions WHERE ST_DWithin(gg, 'POINT(180 50)', 150000);
-- plan: regions_gg_idx
SELECT id FROM regions ORDER BY ST_Distance(gg, 'POINT(140 33)'), id LIMIT 5;
-- fails
SELECT id FROM regions WHERE ST_Covers(g, 'POINT(7.5 7.5)'::geometry);
