-- What both servers have, under names that sort against the order in which it must be restored.
CREATE EXTENSION IF NOT EXISTS cube;
CREATE SCHEMA "Odd schema";
CREATE TYPE "Odd schema".mood AS ENUM ('low', 'it''s high');
CREATE SEQUENCE tickets AS integer START 100 INCREMENT 5 MAXVALUE 1000 CYCLE;
CREATE TABLE places (
  id serial PRIMARY KEY, gone int, code bigint GENERATED ALWAYS AS IDENTITY (START WITH 10), ticket int DEFAULT nextval('tickets'),
  name varchar(20) NOT NULL DEFAULT 'none' CHECK (name <> ''), ascii text COLLATE "C", x float8, y float8,
  twice numeric GENERATED ALWAYS AS (id * 2.5) STORED, mood "Odd schema".mood DEFAULT 'low', moods "Odd schema".mood[],
  c cube DEFAULT cube(0) CHECK (cube_dim(c) < 3 AND c <-> '(0)'::cube < 100), at timestamptz, j jsonb, b bytea, UNIQUE (name, x));
ALTER TABLE places DROP gone;
INSERT INTO places (name, ascii, x, y, mood, moods, c, at, j, b) VALUES
  (E'Köln\t\\.', 'é', 0.1, 1e300, 'it''s high', '{low,NULL}', '(1,2)', '2026-03-08 07:00+00', '{"a": [1.50]}', '\x00ff'),
  ('Åre', NULL, 'NaN', NULL, NULL, NULL, '(3)', 'infinity', 'null', '');
ALTER TABLE places ADD added int NOT NULL DEFAULT 7;
CREATE INDEX by_name ON places USING btree (lower(name) DESC, cube_dim(c)) WHERE c @> '(1,2)'::cube;
CREATE TABLE "Odd schema"."select" ("a b" int, place int REFERENCES places ON DELETE CASCADE DEFERRABLE);
INSERT INTO "Odd schema"."select" SELECT generate_series(1, 3000), 1;
CREATE VIEW near AS SELECT id, name, c <-> cube(ARRAY[x, 0]) AS distance FROM places WHERE mood > 'low';
CREATE VIEW above AS SELECT upper(name) AS name FROM near;
CREATE VIEW grouped AS SELECT id, name, count(*) FROM places GROUP BY id;
COMMENT ON TABLE places IS 'It''s a table.';
COMMENT ON COLUMN places.x IS 'east';
GRANT SELECT ON places TO PUBLIC;
