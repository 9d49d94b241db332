CREATE TABLE t (id int PRIMARY KEY, a int NOT NULL DEFAULT 5 CHECK (a < 100), s varchar(4), u int UNIQUE);
CREATE TABLE o (id int, n int);
INSERT INTO t VALUES (1, 1, 'a', 1), (2, DEFAULT, NULL, NULL), (3, 2.6, 'c', NULL) RETURNING *, a * 2;
INSERT INTO t (s, id) SELECT 'x', i FROM generate_series(4, 20) i;
INSERT INTO o DEFAULT VALUES;
INSERT INTO o VALUES (1, 10), (1, 10), (2, (SELECT max(id) FROM t));
INSERT INTO o SELECT * FROM o;
WITH c AS (SELECT 30 AS id) INSERT INTO t (id) SELECT id FROM c RETURNING (SELECT count(*) FROM t);
UPDATE t SET a = a + id, s = upper(s) WHERE id % 2 = 0 RETURNING id, a, s;
UPDATE t SET (a, s) = (DEFAULT, 'y') WHERE id = 4;
UPDATE t SET id = id + 100 WHERE id > 17;
UPDATE t SET a = o.n FROM o WHERE o.id = t.id RETURNING t.id, o.n;
UPDATE t x SET a = (SELECT count(*) FROM t WHERE id < x.id) WHERE id < 9;
UPDATE t SET a = 0 WHERE false;
UPDATE t SET a = 7 WHERE ctid = (SELECT ctid FROM t WHERE id = 9);
DELETE FROM t USING o WHERE t.id = o.n - 5 RETURNING t.*;
DELETE FROM t WHERE id IN (SELECT max(id) FROM t);
SELECT * FROM t;

INSERT INTO t (id) VALUES (1), (40), (40) ON CONFLICT DO NOTHING RETURNING id;
INSERT INTO t (id, u) VALUES (41, 1) ON CONFLICT (u) DO NOTHING;
INSERT INTO t AS x (id, a) VALUES (1, 3), (2, 4), (42, 5) ON CONFLICT (id) DO UPDATE SET a = x.a + excluded.a WHERE excluded.a > 3 RETURNING *;
INSERT INTO t (id, u) VALUES (43, 1) ON CONFLICT ON CONSTRAINT t_u_key DO UPDATE SET id = excluded.id;
-- fails
INSERT INTO t (id) VALUES (2), (2) ON CONFLICT (id) DO UPDATE SET a = 1;
-- fails
INSERT INTO t (id, u) VALUES (2, 77) ON CONFLICT (u) DO NOTHING;
-- fails
INSERT INTO t (id) VALUES (2) ON CONFLICT (a) DO NOTHING;
-- fails
INSERT INTO t (id) VALUES (2) ON CONFLICT (id) DO UPDATE SET a = 500;

-- Nothing of a statement that fails is stored.
-- fails
INSERT INTO t (id) VALUES (50), (2);
-- fails
INSERT INTO t (id, a) VALUES (51, 1), (52, NULL);
-- fails
INSERT INTO t (id, a) VALUES (53, 1), (54, 100);
-- fails
INSERT INTO t (id, s) VALUES (55, 'too long');
-- fails
INSERT INTO t (id) VALUES ('x');
-- fails
INSERT INTO t (id) VALUES (true);
-- fails
INSERT INTO t (id, nope) VALUES (1, 2);
-- fails
INSERT INTO t (id) VALUES (1, 2);
-- fails
INSERT INTO t (id, a) VALUES (1);
-- fails
UPDATE t SET a = 10 / (id - 9);
-- fails
UPDATE t SET u = 3;
-- fails
UPDATE t SET a = 1, a = 2;
-- fails
UPDATE t SET a = count(*);
SELECT * FROM t;

CREATE TABLE g (id bigint GENERATED ALWAYS AS IDENTITY, n serial, s text);
INSERT INTO g (s) VALUES ('a'), ('b') RETURNING *;
INSERT INTO g OVERRIDING SYSTEM VALUE VALUES (9, 9, 'c') RETURNING *;
INSERT INTO g OVERRIDING USER VALUE VALUES (9, DEFAULT, 'd') RETURNING *;
-- fails
INSERT INTO g VALUES (1, 1, 'e');
-- fails
UPDATE g SET id = 1;

BEGIN;
SELECT id FROM t WHERE id < 4 FOR UPDATE;
UPDATE t SET a = a + 1;
UPDATE t SET a = a + 1 WHERE id = 3 RETURNING a;
DELETE FROM t WHERE id > 10;
SELECT * FROM t ORDER BY id;
COMMIT;
DELETE FROM o;
SELECT * FROM t, o;
