-- Nearest neighbours of bit strings and sparse vectors. PostgreSQL need not have pgvector, so a scan is the oracle.
-- sidecar
CREATE TABLE items (id int, kind int, e vector(70), b bit(70), s sparsevec);
-- sidecar
INSERT INTO items SELECT i, i % 3, e, binary_quantize(e), format('{%s:1,%s:%s}/1000', 1 + i % 13, 20 + i % 900, i % 5)::sparsevec
  FROM generate_series(1, 3000) i, LATERAL (SELECT array_agg(sin(i * d * 0.37))::vector AS e FROM generate_series(1, 70) d) v;
-- sidecar
CREATE INDEX hamming ON items USING hnsw ((binary_quantize(e)::bit(70)) bit_hamming_ops) WITH (m = 8);
-- sidecar
CREATE INDEX jaccard ON items USING hnsw (b bit_jaccard_ops) WHERE kind = 1;
-- sidecar
CREATE INDEX sparse ON items USING hnsw (s sparsevec_cosine_ops);
-- sidecar
INSERT INTO items VALUES (0, 1, NULL, NULL, NULL), (-1, 1, array_fill(0, ARRAY[70]), 0::bit(70), '{}/1000'), (-2, 4, NULL, NULL, '{1:1}/2');
-- sidecar
DELETE FROM items WHERE id % 19 = 3;
-- as: SELECT 'CREATE INDEX hamming ON public.items USING packed (((binary_quantize(e))::bit(70)) bit_hamming_ops)'
SELECT pg_get_indexdef('hamming'::regclass);
-- as a scan
-- plan: using hamming
SELECT id FROM (SELECT * FROM items ORDER BY binary_quantize(e)::bit(70) <~> (SELECT b FROM items WHERE id = 8), id DESC LIMIT 20) few
  ORDER BY e <=> (SELECT e FROM items WHERE id = 8), id LIMIT 5;
-- as a scan
-- plan: using jaccard
SELECT id, 99999::bit(70) <%> b FROM items WHERE kind = 1 ORDER BY 2, 1 LIMIT 9;
-- no plan: using jaccard
-- as a scan
SELECT id FROM items ORDER BY b <%> 99999::bit(70), id LIMIT 9;
-- refused 22000
SELECT id FROM items ORDER BY s <=> '{3:1}/1000' LIMIT 1;
-- sidecar
SET enable_seqscan = off;
-- Several passes, with ties between them, and then NaN and NULL.
-- as a scan
-- plan: using sparse
SELECT id, s <=> '{3:1,25:2}/1000' FROM items WHERE kind < 4 ORDER BY 2, 1;
-- as a scan
-- plan: using hamming
SELECT id FROM items WHERE id % 400 = 0 ORDER BY binary_quantize(e)::bit(70) <~> 7::bit(70), id;
-- as a scan
SELECT id FROM items ORDER BY binary_quantize(e)::bit(70) <~> (SELECT NULL::bit), id LIMIT 3;
-- sidecar
BEGIN;
-- sidecar
INSERT INTO items (id, kind, b) VALUES (5000, 1, 99999::bit(70));
-- sidecar
DELETE FROM items WHERE id < 500;
-- as a scan
-- plan: using jaccard
SELECT q, n.id FROM generate_series(99990, 99999) q, LATERAL (SELECT id FROM items WHERE kind = 1 ORDER BY b <%> q::bit(70), id LIMIT 2) n;
-- sidecar
COMMIT;
-- refused 54000
INSERT INTO items (s) VALUES (array_fill(1, ARRAY[1100]));
-- refused 42804
CREATE INDEX ON items USING hnsw (b sparsevec_l2_ops);
-- as: SELECT count(*) FROM generate_series(500, 3000) i WHERE i % 3 = 1 AND i % 19 <> 3
SELECT keyed_rows - 1 FROM pgmosaic_indexes WHERE indexname = 'jaccard';
-- sidecar
SELECT pgmosaic_check();
