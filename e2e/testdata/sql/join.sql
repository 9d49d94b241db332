CREATE TABLE a (id int PRIMARY KEY, k int, s text COLLATE "C");
CREATE TABLE b (id bigint PRIMARY KEY, k smallint, f float8, day date);
CREATE TABLE big (id int PRIMARY KEY, k int, at timestamp);
INSERT INTO a SELECT i, nullif(i % 13, 4), 'a' || i % 3 FROM generate_series(1, 60) i;
INSERT INTO b SELECT i * 2, nullif(i % 17, 5), i / 2.0, date '2026-01-01' + i FROM generate_series(1, 50) i;
INSERT INTO big SELECT i, i % 5000, timestamp '2026-01-01' + i * interval '6 hours' FROM generate_series(1, 20000) i;

-- plan: Hash Cond
SELECT a.id, b.id FROM a JOIN b ON a.k = b.k;
SELECT * FROM a JOIN b USING (k);
SELECT * FROM a NATURAL JOIN b;
SELECT a.id, b.id FROM a, b WHERE a.id < b.f AND b.id < 9;
SELECT count(*) FROM a CROSS JOIN b;
SELECT a.id, b.id FROM a LEFT JOIN b ON a.k = b.k AND b.id > 40 AND a.id < 30;
SELECT a.id FROM a LEFT JOIN b ON a.id = b.id WHERE b.id IS NULL;
SELECT * FROM a RIGHT JOIN b USING (id);
SELECT * FROM a FULL JOIN b USING (k);
SELECT a.id, b.id FROM a FULL JOIN b ON a.k = b.k AND b.id > 50 AND a.s = 'a1' WHERE a.id > 10 OR b.id < 30;
SELECT a.id, b.id FROM a FULL JOIN b ON false;
SELECT a.id, s.one FROM a LEFT JOIN (SELECT id, 1 AS one, coalesce(k, 0) z FROM b) s ON s.id = a.id WHERE s.z IS NULL OR s.z > 3;
SELECT a.id, b.id, c.id FROM a LEFT JOIN (b JOIN a c ON b.k = c.k) ON a.id = b.id;
SELECT a.id, b.id, c.id FROM a LEFT JOIN b ON a.id = b.id LEFT JOIN a c ON c.id = b.k JOIN big ON big.id = a.id;
SELECT j.k FROM (a JOIN b USING (k)) j WHERE j.f > 20;
SELECT a.id, b.id FROM a JOIN b ON a.k = b.f;
SELECT a.id, b.id FROM a JOIN b ON a.k IS NOT DISTINCT FROM b.k WHERE a.k IS NULL;

-- An equality is served by an index or by a hash, never by scanning again and again.
-- plan: using big_pkey on big
SELECT a.id, big.k FROM big JOIN a ON big.id = a.k;
-- plan: Lookup on
SELECT count(*) FROM big x JOIN big y ON x.k = y.k;
-- sidecar
SET enable_batch = off;
-- plan: Hash Cond
SELECT count(*) FROM big x JOIN big y ON x.k = y.k;
-- plan: Hash Cond
SELECT count(*) FROM big x LEFT JOIN big y ON x.k + 1 = y.k;
-- plan: Hash Cond
SELECT count(*) FROM big JOIN b ON big.at = b.day;
-- sidecar
RESET enable_batch;
-- plan: Hash Cond
SELECT count(*) FROM big x WHERE EXISTS (SELECT FROM big y WHERE y.k = x.id AND y.id > x.id);
-- plan: Hash Cond
SELECT count(*) FROM big x WHERE NOT EXISTS (SELECT FROM big y JOIN a ON a.id = y.id WHERE y.k = x.id);
-- plan: hashed SubPlan
SELECT count(*) FROM big WHERE id IN (SELECT k * 2 FROM big);
-- plan: using big_pkey on big
SELECT * FROM big WHERE id IN (SELECT k FROM a);
-- plan: using big_pkey on big
-- no plan: Sort
SELECT big.id, a.s FROM big LEFT JOIN a ON a.id = big.k ORDER BY big.id DESC LIMIT 3;

SELECT a.id, l.* FROM a, LATERAL (SELECT id FROM b WHERE b.k = a.k ORDER BY f DESC LIMIT 2) l;
SELECT a.id, l.* FROM a LEFT JOIN LATERAL (SELECT sum(f) FROM b WHERE b.k = a.k GROUP BY b.k) l ON true;
SELECT a.id, n FROM a, generate_series(1, a.k) n WHERE a.id < 6;
SELECT a.id, l.* FROM a, LATERAL (SELECT x.id FROM b x JOIN (SELECT k FROM b WHERE id > a.id LIMIT 100) y USING (k)) l WHERE a.id > 55;
SELECT count(DISTINCT r) FROM a, (SELECT random() r OFFSET 0) s;
SELECT count(*) FROM (SELECT random() r FROM a) s WHERE r = r;

SELECT id, (SELECT max(f) FROM b WHERE b.k = a.k), (SELECT 1 WHERE false), ARRAY(SELECT id FROM b WHERE b.k = a.k ORDER BY id) FROM a;
SELECT id, k IN (SELECT k FROM b), k NOT IN (SELECT k FROM b WHERE k > 6), k IN (SELECT k FROM b WHERE false), k IN (SELECT k FROM b WHERE k > 9 OR k IS NULL) FROM a;
SELECT id, (k, id) IN (SELECT k, id FROM b), k > ALL (SELECT k FROM b WHERE k < 5), k < ANY (SELECT k FROM b WHERE b.id = a.id) FROM a;
SELECT id FROM a WHERE EXISTS (SELECT FROM b WHERE b.k = a.k AND EXISTS (SELECT FROM a c WHERE c.id = b.id AND c.s = a.s));
SELECT id, (SELECT count(*) FROM b FULL JOIN a c ON c.id = b.id AND c.k = a.k) FROM a WHERE id < 6;
SELECT * FROM (SELECT id, (SELECT count(*) FROM b WHERE b.k = a.k) n FROM a) s WHERE n > 2 ORDER BY n, id LIMIT 9;

WITH c AS (SELECT k, count(*) n FROM a GROUP BY k) SELECT * FROM c x JOIN c y ON x.k = y.n;
-- plan: using big_pkey on big
WITH c AS (SELECT * FROM big) SELECT k FROM c WHERE id = 7;
WITH c AS MATERIALIZED (SELECT random() r), d (x) AS (SELECT r FROM c) SELECT r = x FROM c, d;
WITH c AS (SELECT k FROM b) SELECT id, (SELECT count(*) FROM c WHERE c.k = a.k) FROM a;
SELECT id, (WITH c AS (SELECT id FROM b WHERE b.k = a.k) SELECT count(*) FROM c x JOIN c y USING (id)) FROM a;
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 50) SELECT sum(i) FROM n;
WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n WHERE i % 2 = 0 LIMIT 3;
WITH RECURSIVE r AS (SELECT 15 AS id UNION SELECT b.k FROM r JOIN a ON a.id = r.id JOIN b ON b.id = a.k * 4) SELECT * FROM r;

-- fails
SELECT (SELECT id FROM a);
-- fails
SELECT (SELECT id, k FROM a);
-- fails
SELECT 1 IN (SELECT id, k FROM a);
-- fails
SELECT * FROM a JOIN b USING (s);
-- fails
SELECT * FROM a JOIN b ON a.id;
-- fails
SELECT * FROM a, (SELECT a.id) s;
-- fails
WITH c AS (SELECT 1), c AS (SELECT 2) SELECT * FROM c;
-- fails anywhere
WITH RECURSIVE n (i) AS (SELECT i FROM n) SELECT * FROM n;

-- An OR across two tables gives each a filter, and its common terms a join key.
CREATE TABLE many AS SELECT i, i % 100 m FROM generate_series(1, 2000) i;
-- plan: Filter: ((a.i = 1) OR (a.i = 3))
SELECT count(*) FROM many a JOIN many b ON a.i = 1 AND b.i = 2 OR a.i = 3 AND b.m = 4;
-- plan: Hash
SELECT count(*) FROM many a, many b WHERE a.i = b.i AND a.m < b.i OR a.i = b.i AND b.m = 4;
SELECT count(*), count(b.i) FROM many a LEFT JOIN many b ON a.i = 1 AND (b.i = 2 OR b.i = 3 AND a.m = 0) OR a.i = 3 AND b.m = 4;
-- plan: Hash
SELECT sum(s.x) FROM many a LEFT JOIN LATERAL (SELECT a.i + b.i AS x, b.i FROM many b) s ON s.i = a.i;
-- plan: Filter: ((b.i = 2) OR (b.m = 4))
SELECT count(*) FROM many a WHERE EXISTS (SELECT FROM many b WHERE a.i < 2 AND b.i = 2 OR a.i > 1998 AND b.m = 4);
