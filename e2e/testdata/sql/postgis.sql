CREATE EXTENSION postgis;

-- Modifiers, and the catalogs that show them.
CREATE TABLE shapes (id int PRIMARY KEY, g geometry, p geometry(point, 4326), z geometry(PolygonZ), m geometry('LineStringM', 3857),
  any4326 geometry(Geometry, 4326), gg geography, gp geography(Point), many geometry[]);
SELECT attname, atttypmod, format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'shapes'::regclass AND attnum > 0;
SELECT f_table_schema, f_table_name, f_geometry_column, coord_dimension, srid, type::text FROM geometry_columns;
SELECT f_table_name, f_geography_column, coord_dimension, srid, type FROM public.geography_columns;
SELECT srid, auth_name::text, auth_srid FROM spatial_ref_sys WHERE srid IN (3857, 4326);
INSERT INTO shapes (id, g, p, z, m, any4326, gg, gp, many) VALUES
  (1, 'CURVEPOLYGON(CIRCULARSTRING(0 0,2 0,0 0))', 'POINT(1 2)', 'POLYGON((0 0 1,1 0 1,1 1 1,0 0 1))', 'LINESTRING M (0 0 1,1 1 2)',
   'MULTIPOINT(1 2)', 'LINESTRING(170 0,190 100)', ST_MakePoint(-181, 0), '{POINT(1 2):NULL:SRID=4326;POINT EMPTY}'),
  (2, 'SRID=3857;POINT(5 5)', 'MULTIPOINT EMPTY', NULL, NULL, ST_Point(1, 1, srid => 4326), 'SRID=4269;POINT(1 2)', 'POINT EMPTY', NULL);
SELECT * FROM shapes;
SELECT to_jsonb(p), json_build_object('g', any4326)::jsonb, to_json(gp) FROM shapes;
-- fails anywhere
INSERT INTO shapes (id, p) VALUES (3, 'SRID=3857;POINT(1 2)');
-- fails anywhere
INSERT INTO shapes (id, p) VALUES (3, 'LINESTRING(1 2,3 4)');
-- fails anywhere
INSERT INTO shapes (id, p) VALUES (3, 'POINT(1 2 3)');
-- fails anywhere
INSERT INTO shapes (id, m) VALUES (3, 'LINESTRING(1 2,3 4)');
-- fails anywhere
INSERT INTO shapes (id, gg) VALUES (3, 'SRID=3857;POINT(1 2)');
-- fails
SELECT 'POINT(1 2'::geometry;
-- fails
SELECT NULL::geometry(circle);
-- fails anywhere
SELECT 'POINT(1 2)'::geography(Point, 3857);

-- Untyped literals, names of arguments, and what must stay a mistake.
SELECT ST_AsText('0101000000000000000000F03F0000000000000040'), ST_Distance('POINT(0 0)', 'POINT(3 4)'), ST_XMax('LINESTRING(0 0,2 1)'::geometry);
SELECT ST_DWithin('POINT(0 0)'::geography, 'POINT(0 1)', 111000, use_spheroid => false), ST_TileEnvelope(2, 1, 1, margin => 0.125);
SELECT id FROM shapes WHERE p && 'BOX(0 0,3 3)'::box2d AND ST_Within(p, 'SRID=4326;POINT(1 2)'::text);
-- refused 42883
SELECT 'a'::text && 'b'::text;
-- refused 42883
SELECT 'a'::bytea = 'b'::text;

-- What is not supported is named.
-- refused 0A000
SELECT ST_Intersects('LINESTRING(0 0,2 2)'::geometry, 'POINT(1 1)');
-- refused 0A000
SELECT ST_Contains(ST_MakeEnvelope(0, 0, 3, 3), ST_MakeEnvelope(1, 1, 2, 2));
-- refused 0A000
SELECT ST_Transform(p, 32633) FROM shapes;
-- refused 0A000
SELECT ST_Buffer(p, 1) FROM shapes;
-- refused 0A000
SELECT ST_Distance(gg, gg) FROM shapes WHERE id = 2;
