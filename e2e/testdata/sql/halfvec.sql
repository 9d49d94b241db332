-- Each family on half-precision vectors. PostgreSQL need not have pgvector, so a scan is the oracle.
-- sidecar
CREATE TABLE items (id int, kind int, e vector, h halfvec(20));
-- sidecar
INSERT INTO items SELECT i, i % 3, e, e FROM generate_series(1, 2000) i,
  LATERAL (SELECT array_agg(sin(i * d * 0.37) * d)::vector AS e FROM generate_series(1, 20) d) v;
-- sidecar
CREATE INDEX stored ON items USING FAMILY (h halfvec_l2_ops);
-- sidecar
CREATE INDEX rounded ON items USING FAMILY ((e::halfvec(20)) halfvec_cosine_ops) WHERE kind = 1;
-- sidecar
INSERT INTO items VALUES (0, 1, array_fill(0, ARRAY[20]), NULL), (-1, 2, '[1,2]', array_fill(65504, ARRAY[20]));
-- refused 22000
INSERT INTO items VALUES (-2, 1, '[1,2]', NULL);
SET enable_seqscan = off;
-- as a scan
-- plan: using stored
SELECT id, h FROM items ORDER BY h <-> array_fill(0.3, ARRAY[20])::halfvec, id LIMIT 7;
-- as a scan
-- plan: using stored
SELECT id FROM items ORDER BY h <#> array_fill(0.3, ARRAY[20])::vector, id LIMIT 7;
-- as a scan
-- plan: using stored
SELECT id FROM items WHERE h <+> array_fill(-1, ARRAY[20])::halfvec < 110;
-- as a scan
-- plan: using rounded
SELECT id FROM items WHERE kind = 1 ORDER BY e::halfvec(20) <=> (SELECT h FROM items WHERE id = 8), id LIMIT 7;
-- as a scan
-- plan: using stored
SELECT q.id, n.id FROM items q, LATERAL (SELECT id FROM items ORDER BY h <-> q.h, id LIMIT 3) n WHERE q.id BETWEEN 1 AND 40;
-- as: SELECT 3, 5::float8
SELECT vector_dims('[1,2,3]'), l2_distance('[0,0]', '[3,4]');
-- sidecar
SELECT pgmosaic_check();
