-- The source of the subscription in format1_subscription.backup.gz.
CREATE TABLE places (id int PRIMARY KEY, x float8, y float8, name text);
INSERT INTO places SELECT i, i % 37, i % 41, 'place ' || i FROM generate_series(1, 1500) i;
CREATE PUBLICATION pub FOR TABLE places;
