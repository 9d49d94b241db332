CREATE EXTENSION IF NOT EXISTS vector;
CREATE TABLE items (id bigserial PRIMARY KEY, e vector(3), h halfvec(2));
INSERT INTO items (e, h) SELECT ARRAY[i, i % 7, 0.5]::vector, ARRAY[i, 1]::halfvec FROM generate_series(1, 200) i;
CREATE INDEX ON items USING hnsw (e vector_cosine_ops) WITH (m = 8);
CREATE INDEX ON items USING ivfflat (h halfvec_l2_ops) WITH (lists = 2);
CREATE VIEW nearest AS SELECT id, e + e AS doubled FROM items WHERE '[2,2,1]' <> e + e ORDER BY e <-> '[5,5,0]' LIMIT 3;
