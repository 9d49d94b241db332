-- A table with enough rows for a group, and a column for each encoding.
-- format1_blocks.db.gz has it in blocks, and format2.db.gz in chunks, after format1.sql.

CREATE TABLE wide (n int, whole bigint, dec float8, full8 float8, full4 float4, price numeric(6, 2), word bigint, kind text, note text);
INSERT INTO wide SELECT i / 8, nullif(i % 5, 0) * 1000, i % 40 / 10.0, sqrt(i / 16), i / 16 / 7.0, i % 20 / 4.0,
    (i % 4) ^ 20, 'kind ' || i % 4, CASE WHEN i < 2100 THEN 'note ' || i END
FROM generate_series(0, 33999) i;
CREATE INDEX wide_n ON wide USING btree (n);
DELETE FROM wide WHERE n % 100 = 7;
