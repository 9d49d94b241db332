-- Two workers divide one group, and both turn the pages of its long values.
CREATE TABLE t AS SELECT i AS id, ARRAY['t' || i, 'u' || i % 11] AS tags, md5(i::text) AS digest FROM generate_series(1, 60000) i;
-- plan: Batch Aggregate
SELECT count(*), sum(id) FROM t WHERE tags @> '{u3}';
-- plan: Batch Aggregate
SELECT count(*), sum(id) FROM t WHERE digest LIKE '%ab%' OR tags[2] = 'u1';
SELECT left(digest, 1), count(*), max(digest) FROM t GROUP BY 1;
