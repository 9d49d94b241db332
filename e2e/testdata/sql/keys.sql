CREATE TABLE t (id int PRIMARY KEY, x float8, y real, n bigint, d date, m numeric, p point, b box, c cube, r cube);
INSERT INTO t SELECT i, x, y, 9007199254740000 + i, date '2026-01-01' + i % 365, i / 3.0, point(x, y), box(point(x, y), point(x + i % 4, y + i % 3)),
  cube(ARRAY[x, y, i % 10]), cube(ARRAY[x, y], ARRAY[x + i % 4, y - i % 3])
FROM (SELECT i, (i * 7919 % 1009) / 8.0::float8 AS x, (i * 613 % 499) / 4.0::float8 AS y FROM generate_series(1, 3000) i) s;
-- Rows that no index can key, and many equal ones.
INSERT INTO t (id, x, y, d, m, p, c) VALUES (-1, NULL, 20, NULL, 'NaN', NULL, NULL), (-2, 20, NULL, 'infinity', 1e200, '(20,NaN)', '(20,20)'),
  (-3, 'NaN', 20, '-infinity', NULL, '(Infinity,20)', '(20,20,1,0)'), (-4, 'Infinity', 20, NULL, NULL, '(1e150,0)', '(19,19,0),(21,21,2)'), (-5, -1e150, 20, NULL, NULL, NULL, '(20,NaN,1)');
INSERT INTO t (id, x, y, p, c) SELECT -i, 50, 50, '(50,50)', '(50,50,5)' FROM generate_series(10, 400) i;
-- sidecar
CREATE INDEX t_xy ON t USING FAMILY (x, y);
-- sidecar
CREATE INDEX t_nd ON t USING FAMILY (n, d);
-- sidecar
CREATE INDEX t_m ON t USING FAMILY (m);
-- sidecar
CREATE INDEX t_p ON t USING FAMILY (p);
-- sidecar
CREATE INDEX t_b ON t USING FAMILY (b);
-- sidecar
CREATE INDEX t_c ON t USING FAMILY (c);
-- sidecar
CREATE INDEX t_r ON t USING FAMILY (r);
-- sidecar
SET enable_seqscan = off;

-- plan: using t_xy on t
SELECT id FROM t WHERE x BETWEEN 10 AND 30 AND y >= 100;
-- plan: using t_xy on t
SELECT id FROM t WHERE x > 20 AND x < 20.125;
-- plan: using t_xy on t
SELECT id FROM t WHERE x = 50 AND 50 = y;
-- plan: using t_xy on t
SELECT id FROM t WHERE x > 125;
-- plan: using t_xy on t
SELECT id FROM t WHERE x < 0;
-- plan: using t_xy on t
SELECT id FROM t WHERE x < 'NaN' AND y = 20;
-- plan: using t_xy on t
SELECT id FROM t WHERE x >= 'Infinity';
-- plan: using t_xy on t
SELECT id FROM t WHERE y < 0.3::float8;
-- plan: using t_xy on t
SELECT id FROM t WHERE 2 * x - 1 < 3 AND floor(y / 10) = 4;
-- plan: using t_xy on t
SELECT id FROM t WHERE x > 9 AND x < 3;
-- plan: using t_xy on t
SELECT id FROM t WHERE x < (SELECT NULL::float8);
-- plan: using t_xy on t
SELECT id FROM t WHERE point(x, y) <@ box '(10,10),(30,20)';
-- plan: using t_xy on t
SELECT id FROM t WHERE box '(10,10),(30,20)' @> point(y, x);
-- plan: using t_xy on t
SELECT id FROM t WHERE point(x, id) <@ box '(10,10),(30,900)';
-- plan: using t_xy on t
SELECT id FROM t WHERE point(x, y) <@ circle '<(47,46),5>' AND x > -1e9;
-- plan: using t_xy on t
SELECT id FROM t WHERE point(x, y) <-> point(47, 46) < 5 AND x > -1e9;
-- plan: using t_xy on t
SELECT id FROM t WHERE point(x, y) ~= point(50.0000001, 50);
-- plan: using t_xy on t
SELECT id, point(x, y) <-> point(30, 30) FROM t WHERE x > -1e9 ORDER BY 2, 1 LIMIT 12;
-- plan: using t_xy on t
SELECT id FROM t WHERE x BETWEEN 0 AND 200 AND y >= 0 ORDER BY cube(ARRAY[x, y]) <-> '(49,49)'::cube, id DESC LIMIT 450;
-- plan: using t_xy on t
SELECT id FROM t WHERE id % 701 = 0 AND x > -1e9 ORDER BY point(x, y) <-> point(0, 0) LIMIT 10;
-- plan: using t_nd on t
SELECT id FROM t WHERE n = 9007199254740993;
-- plan: using t_nd on t
SELECT id FROM t WHERE n > 9007199254740992 AND n < 9007199254740996;
-- plan: using t_nd on t
SELECT id FROM t WHERE n / 2 = 4503599627370497;
-- plan: using t_nd on t
SELECT id FROM t WHERE d > '2026-12-29';
-- plan: using t_nd on t
SELECT id FROM t WHERE d < timestamp '2026-01-02 12:00';
-- plan: using t_nd on t
SELECT id FROM t WHERE d = timestamp '2026-01-02 00:00';
-- plan: using t_m on t
SELECT id FROM t WHERE m BETWEEN 1 / 3.0 AND 2;
-- plan: using t_m on t
SELECT id FROM t WHERE m > 999;
-- plan: using t_p on t
SELECT id FROM t WHERE p <@ box '(10,10),(30,20)';
-- plan: using t_p on t
SELECT id FROM t WHERE p[0] < 3 AND p[1] > 60;
-- plan: using t_p on t
SELECT id FROM t WHERE p <@ circle '<(47,46),5>';
-- plan: using t_p on t
SELECT id FROM t WHERE p <-> point(20, 20) <= 6;
-- plan: using t_p on t
SELECT id FROM t WHERE p ~= point(50, 50.0000001);
-- plan: using t_p on t
SELECT id, p <-> point(-5, 300) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_p on t
SELECT id, p <-> box '(200,10),(300,12)' FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_p on t
SELECT id FROM t ORDER BY point(1, 2) <-> p, id LIMIT 4000;
-- plan: using t_p on t
SELECT q, n.id FROM generate_series(0, 120, 30) q, LATERAL (SELECT id FROM t ORDER BY p <-> point(q, q), id LIMIT 3) n;
-- plan: using t_b on t
SELECT id FROM t WHERE b && box '(10,10),(20,20)';
-- plan: using t_b on t
SELECT id FROM t WHERE b && box '(-5,-5),(-0.0000005,200)';
-- plan: using t_b on t
SELECT id FROM t WHERE b <@ box '(10,10),(20,20)';
-- plan: using t_b on t
SELECT id FROM t WHERE b @> box '(10,10),(10.5,10.25)';
-- plan: using t_b on t
SELECT id FROM t WHERE b @> point(60, 60);
-- plan: using t_b on t
SELECT id, b <-> point(70, 70) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_b on t
SELECT id, b <-> box '(1,1),(9,9)' FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_c on t
SELECT id FROM t WHERE c <@ cube('{10,10,0}'::float8[], '{30,30,2}'::float8[]);
-- plan: using t_c on t
SELECT id FROM t WHERE c <@ '(10,10),(30,30)'::cube;
-- plan: using t_c on t
SELECT id FROM t WHERE c <@ '(10,10,0,-1),(30,30,2,1)'::cube;
-- plan: using t_c on t
SELECT id FROM t WHERE c = '(50,50,5)'::cube;
-- plan: using t_c on t
SELECT id FROM t WHERE c && '(20,20,1)'::cube;
-- plan: using t_c on t
SELECT id FROM t WHERE c <-> '(20,20,1)'::cube < 6;
-- plan: using t_c on t
SELECT id FROM t WHERE c <#> '(20,20,1)'::cube <= 9;
-- plan: using t_c on t
SELECT id FROM t WHERE 5 > (c <=> '(20,20,1)'::cube);
-- plan: using t_c on t
SELECT id, c <-> '(20,20,1)'::cube FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_c on t
SELECT id, c <#> '(90,20)'::cube FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_c on t
SELECT id, c <=> '(90,20,3,4)'::cube FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_c on t
SELECT id, c <-> '(200,0,0),(300,3,3)'::cube FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_c on t
SELECT id, cube_distance(c, '(1,NaN,3)') FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_c on t
SELECT c <-> (SELECT NULL::cube) FROM t ORDER BY 1 LIMIT 3;
-- plan: using t_r on t
SELECT id FROM t WHERE r && '(10,10),(20,20)'::cube;
-- plan: using t_r on t
SELECT id FROM t WHERE r <@ '(10,10),(20,20)'::cube;
-- plan: using t_r on t
SELECT id FROM t WHERE r @> '(60,60),(60.5,60.25)'::cube;
-- plan: using t_r on t
SELECT id, r <-> '(-3,-3)'::cube FROM t ORDER BY 2, 1 LIMIT 12;

-- A transaction sees its own writes, and so does everyone afterwards.
BEGIN;
DELETE FROM t WHERE id % 2 = 0;
UPDATE t SET x = x + 1000, p = point(x + 1000, y) WHERE id % 5 = 0;
INSERT INTO t (id, x, y, p) VALUES (5000, 1010, 20, '(1010,20)');
-- plan: using t_xy on t
SELECT id FROM t WHERE x > 120 AND x < 1020;
-- plan: using t_p on t
SELECT id, p <-> point(1009, 20) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_p on t
SELECT id, p <-> point(9, 20) FROM t ORDER BY 2, 1 LIMIT 12;
COMMIT;
-- plan: using t_xy on t
SELECT id FROM t WHERE x > 120 AND x < 1020;
-- plan: using t_p on t
SELECT id, p <-> point(1009, 20) FROM t ORDER BY 2, 1 LIMIT 12;
-- plan: using t_p on t
SELECT id, p <-> point(9, 20) FROM t ORDER BY 2, 1 LIMIT 12;
