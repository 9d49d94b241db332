-- b is large enough to be hashed in several batches, and a small enough for PostgreSQL's nested loops.
CREATE TABLE a (id int PRIMARY KEY, k int, g int, n numeric, list int[]);
CREATE TABLE b (id int, k bigint, g smallint, n numeric, list int[]);
INSERT INTO a SELECT i, nullif(i * 37 % 6000, 74), nullif(i % 9, 4), round(i % 3, i % 2), CASE WHEN i % 10 > 0 THEN ARRAY[i, i * 7, NULL, i] END
FROM generate_series(1, 200) i;
INSERT INTO b SELECT i, CASE WHEN i % 500 > 0 THEN i * 7 % 4001 END, CASE WHEN i % 41 > 0 THEN i % 7 END, i % 5, CASE WHEN i % 9 > 0 THEN ARRAY[i % 300, NULL, i, i] END
FROM generate_series(1, 5000) i;
CREATE TABLE indexed AS TABLE b;
CREATE UNIQUE INDEX ON indexed (id);
CREATE INDEX ON indexed USING btree (k);
CREATE INDEX ON indexed USING btree (g, k);
CREATE TABLE wide AS SELECT i AS id, i % 300 AS k FROM generate_series(1, 60000) i;
ANALYZE;

-- plan: Hash Cond
SELECT id FROM a WHERE EXISTS (SELECT FROM b WHERE b.k = a.k);
-- plan: Hash Cond
SELECT id FROM a WHERE NOT EXISTS (SELECT FROM b WHERE b.k = a.k AND a.id > 20);
-- plan: Adaptive
SELECT id FROM a WHERE NOT EXISTS (SELECT FROM wide WHERE wide.k = a.k);
-- plan: Hash Cond
SELECT id, EXISTS (SELECT FROM b WHERE b.g = a.g AND b.id > a.id * 30) FROM a;
-- plan: Hash Cond
SELECT id FROM a WHERE EXISTS (SELECT FROM b JOIN b c ON c.id = b.k WHERE b.k = a.k AND c.g = 1);
-- The inner join is suspended between two batches, and its slots are overwritten meanwhile.
SELECT a.id, s.* FROM a LEFT JOIN LATERAL (SELECT * FROM (SELECT b.k, c.id FROM b JOIN a c ON c.id < 4 OFFSET 0) j WHERE j.k = a.k ORDER BY id + 0 LIMIT 3) s ON true;
SELECT id FROM a WHERE EXISTS (SELECT FROM (SELECT b.k, c.id FROM b LEFT JOIN a c ON c.id < b.g OFFSET 0) j WHERE j.k = a.k AND j.id = a.g);

-- plan: Memoize
SELECT id, (SELECT sum(b.id) FROM b WHERE b.g = a.g) FROM a;
-- Equal keys that are not identical have different results.
SELECT id, (SELECT count(*) || a.n::text FROM b WHERE b.n = a.n), (SELECT min(b.n * a.n)::text FROM b WHERE b.n = a.n) FROM a;
-- no plan: Memoize
SELECT count(DISTINCT (SELECT sum((SELECT random() + b.id)) FROM b WHERE b.id = a.id % 2 + 1)) > 2 FROM a;
-- plan: Memoize
SELECT a.id, s.* FROM a, LATERAL (SELECT b.n, count(*) FROM b WHERE b.g = a.g GROUP BY 1) s WHERE s.count > a.id;
-- plan: Hash Cond
SELECT id, (SELECT b.id FROM b WHERE b.g = a.g ORDER BY b.id DESC LIMIT 1) FROM a;
-- plan: Hash Cond
SELECT a.id, s.id FROM a, LATERAL (SELECT id FROM b WHERE b.g = a.g ORDER BY k, id LIMIT 2 OFFSET 1) s;
-- plan: Hash Cond
SELECT a.id, s.x FROM a LEFT JOIN LATERAL (SELECT a.id + b.id AS x, b.k FROM b) s ON s.k = a.k;
-- plan: Hash Cond
SELECT a.id, s.* FROM a LEFT JOIN LATERAL (SELECT id FROM b UNION ALL SELECT a.k) s ON s.id = a.k;
-- fails
SELECT (SELECT id FROM b WHERE b.g = a.g) FROM a;

-- plan: Hash Cond
SELECT id FROM a WHERE k IN (SELECT k FROM b WHERE b.g = a.g);
-- plan: Hash Conds
SELECT id FROM a WHERE k NOT IN (SELECT k FROM b WHERE b.g = a.g AND b.id < 1800);
-- plan: Hash Conds
SELECT id FROM a WHERE k <> ALL (SELECT k FROM b WHERE b.g = a.g AND b.id < 1800);
SELECT id FROM a WHERE NOT k <> ALL (SELECT k FROM b WHERE b.g = a.g AND b.id < 1800);
SELECT id FROM a WHERE k > ALL (SELECT k FROM b WHERE b.g = a.g AND b.id < 1800);
SELECT id FROM a WHERE NOT k > ANY (SELECT k FROM b WHERE b.g = a.g AND b.id < 1800);
SELECT id FROM a WHERE (k, n) IN (SELECT k, n FROM b WHERE b.g <> a.g);
SELECT id FROM a WHERE (k, n) NOT IN (SELECT k, n FROM b WHERE b.g = a.g);
SELECT id FROM a WHERE NOT (k, n) <> ALL (SELECT k, n FROM b WHERE b.g <> a.g);
SELECT id, k NOT IN (SELECT k FROM b WHERE b.g = a.g AND b.id < 1800) FROM a;

-- plan: hashed SubPlan
SELECT id, k <> ALL (SELECT k FROM b), k <> ALL (SELECT id FROM b), k <> ALL (SELECT id FROM b WHERE false) FROM a;
-- plan: hashed SubPlan
SELECT id, (k, g) <> ALL (SELECT k, g FROM b), (k, g, id % 5) IN (SELECT k, g, n FROM b WHERE id % 500 > 0), (g, nullif(id % 12, 3)) NOT IN (SELECT g, k FROM b WHERE k < 99) FROM a;
SELECT id, k > ALL (SELECT id FROM b), k <= ANY (SELECT k FROM b), k < ALL (SELECT k FROM b), k >= ANY (SELECT k FROM b WHERE false),
       g = ALL (SELECT g FROM b WHERE g = 2), g <> ANY (SELECT g FROM b WHERE g = 2 OR g IS NULL), n > ALL (SELECT g - 5 FROM b WHERE g > 0) FROM a;

SELECT id, k NOT IN (37, 111, 148, 1, 2, 3, 4, 5, 6, 7), k NOT IN (37, 111, 148, 1, 2, 3, 4, 5, 6, NULL), n <> ALL ('{1.00,3,4,5,6,7,8,9,10}') FROM a;
SELECT id, k = ANY (ARRAY(SELECT k FROM b)), k <> ALL (ARRAY(SELECT id FROM b)), n = ANY (ARRAY(SELECT id FROM b)),
       k::text = ANY (string_to_array((SELECT string_agg(id::text, ',') FROM b), ',')) FROM a;
SELECT a.id, count(*) FILTER (WHERE b.id = ANY (a.list || '{1,2,3,4,5,6,7}')), count(b.id <> ALL (a.list || '{1,2,3,4,5,6,7}')) FROM a, b WHERE b.id < 30 GROUP BY 1;

-- plan: Hash Conds
SELECT a.id, b.id FROM a JOIN b ON a.k = b.k OR a.id = b.id;
-- plan: Hash Conds
SELECT a.id, b.id FROM a LEFT JOIN b ON b.id IN (a.k, a.id, a.g) AND b.n > 0;
-- plan: Hash Conds
SELECT a.id, b.id FROM a LEFT JOIN b ON a.k = b.k OR a.k IS NULL AND b.k IS NULL;
-- plan: Hash Conds
SELECT a.id, b.id FROM a FULL JOIN b ON a.g = b.g AND (a.k = b.k OR a.id = b.id OR b.id = 9 OR a.id = 8);
-- plan: Hash Conds
SELECT count(*), sum(b.id) FROM a JOIN b ON a.id = 3 OR b.id = 4;
-- plan: Hash Conds
SELECT id FROM a WHERE NOT EXISTS (SELECT FROM b WHERE b.k = a.k OR b.id = a.k + 1000);
-- An operand is not evaluated where the one before it holds.
SELECT count(*) FROM a LEFT JOIN b ON b.g = 0 OR a.k = 600 / b.g;
SELECT count(*) FROM a LEFT JOIN b ON a.g = 0 OR b.k = 600 / a.g;
-- fails
SELECT count(*) FROM a LEFT JOIN b ON a.id = b.id OR a.k = 600 / b.g;
-- plan: Hash Conds
SELECT a.id, b.id FROM a LEFT JOIN b ON b.id = ANY (a.list);
-- plan: Hash Conds
SELECT a.id, b.id FROM a LEFT JOIN b ON a.id = ANY (b.list) AND a.g = b.g;
-- plan: Hash Cond
SELECT a.id, b.id FROM a LEFT JOIN b ON a.k IS NOT DISTINCT FROM b.k;
-- plan: Hash Cond
SELECT a.id, b.id FROM a LEFT JOIN b ON (a.k, a.g) IS NOT DISTINCT FROM (b.k, b.g);
-- no plan: Left Join
SELECT a.id, b.id FROM a LEFT JOIN b ON b.n > 0 WHERE a.k = b.k + 1;
-- plan: Left Join
SELECT a.id, b.id FROM a LEFT JOIN b ON a.k = b.k WHERE concat(b.id, 'x') = 'x' AND coalesce(b.g, 0) = 0;
SELECT id FROM a WHERE NOT (g = 1 OR k IN (SELECT k FROM b WHERE b.g = a.g AND b.id < 1800));

-- plan: Append
SELECT id FROM indexed WHERE id IN (7, 8, 500) OR k = 49 OR k BETWEEN 50 AND 60 AND n = 1;
-- plan: Append
SELECT id FROM indexed WHERE (g, k) IN ((1, 7), (2, 14), (3, 3), (NULL, 7)) ORDER BY id;
-- plan: Append
-- as a scan
SELECT id, (SELECT sum(i.id) FROM indexed i WHERE i.id = a.id OR a.g <> 0 AND i.id = 600 / a.g) FROM a;
-- plan: Append
UPDATE indexed SET id = id + 10000, k = k + 1 WHERE id = 7 OR k = 49 OR k = 50;

-- plan: Index Scan Backward
SELECT min(k), max(k), max(id) + 1 FROM indexed;
-- plan: Limit
SELECT max(k) FROM indexed WHERE g = 3 HAVING max(k) > 0;
-- plan: Limit
SELECT min(x), max(x) FROM (SELECT k AS x FROM indexed WHERE k < 0 OR n = 2) s;
SELECT min(k), max(k) FROM indexed WHERE k > 9999;
SELECT max(k) FROM indexed WHERE k IS NULL;
-- plan: Limit
SELECT id, (SELECT max(k) FROM indexed WHERE g = a.g AND k < a.k) FROM a;
-- no plan: Limit
SELECT max(k), count(*) FROM indexed;
-- no plan: Limit
SELECT max(k) FILTER (WHERE n = 1) FROM indexed;
SELECT max(k) FROM (SELECT k FROM indexed ORDER BY id LIMIT 5) s;
BEGIN;
DELETE FROM indexed WHERE k > 3000;
INSERT INTO indexed VALUES (-1, -5), (-2, NULL);
-- plan: Limit
SELECT min(k), max(k) FROM indexed;
ROLLBACK;
