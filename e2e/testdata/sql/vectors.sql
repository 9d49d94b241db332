-- pgvector may not be installed, so the sidecar's own scan is the oracle here.
-- sidecar
CREATE TABLE t (id int PRIMARY KEY, e vector(20));
-- sidecar
INSERT INTO t SELECT i, ARRAY(SELECT sin(i * k * 0.37 + i % 7) * (1 + i % 3) FROM generate_series(1, 20) k)::vector FROM generate_series(1, 2500) i;
-- Vectors whose float32 norms are zero, underflow or overflow.
-- sidecar
INSERT INTO t SELECT -n, array_fill(x, ARRAY[20])::vector FROM unnest('{0,1e-23,1e-40,3e19,-1e38,1,1}'::real[]) WITH ORDINALITY u (x, n) UNION ALL SELECT 0, NULL;
-- sidecar
CREATE INDEX t_e ON t USING FAMILY (e);
-- sidecar
CREATE INDEX t_cosine ON t USING FAMILY (e vector_cosine_ops);
-- sidecar
SET enable_seqscan = off;

-- plan: using t_e on t
-- as a scan
SELECT id, e <-> (SELECT e FROM t WHERE id = 77) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_e on t
-- as a scan
SELECT id, e <-> array_fill(1, ARRAY[20])::vector FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_e on t
-- as a scan
SELECT id, e <+> (SELECT e FROM t WHERE id = 77) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_e on t
-- as a scan
SELECT id, e <#> (SELECT e FROM t WHERE id = 77) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_e on t
-- as a scan
SELECT id, l2_distance(array_fill(1, ARRAY[20])::vector, e) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_e on t
-- as a scan
SELECT id FROM t WHERE e <-> (SELECT e FROM t WHERE id = 77) < 4;
-- plan: using t_e on t
-- as a scan
SELECT id FROM t WHERE e <#> array_fill(1, ARRAY[20])::vector <= -9;
-- plan: using t_e on t
-- as a scan
SELECT id FROM t WHERE e = array_fill(1, ARRAY[20])::vector;
-- plan: using t_e on t
-- as a scan
SELECT id FROM t WHERE e <-> (SELECT e FROM t WHERE id = 77) <= (SELECT e <-> (SELECT e FROM t WHERE id = 77) FROM t WHERE id = 5);
-- plan: using t_e on t
-- as a scan
SELECT id FROM t WHERE id % 97 = 3 ORDER BY e <-> array_fill(1, ARRAY[20])::vector, id LIMIT 20;
-- plan: using t_cosine on t
-- as a scan
SELECT id, e <=> (SELECT e FROM t WHERE id = 77) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_cosine on t
-- as a scan
SELECT id, e <=> array_fill(1, ARRAY[20])::vector FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_cosine on t
-- as a scan
SELECT id, e <=> array_fill(0, ARRAY[20])::vector FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_cosine on t
-- as a scan
SELECT id FROM t WHERE e <=> (SELECT e FROM t WHERE id = 77) < 0.3;
-- plan: using t_cosine on t
-- as a scan
SELECT id FROM t WHERE e <=> array_fill(1, ARRAY[20])::vector <= 0;
-- refused 22000
SELECT id FROM t ORDER BY e <-> '[1,2]' LIMIT 1;
-- refused 22000
SELECT id FROM t WHERE e <-> '[1,2]' < 1;
