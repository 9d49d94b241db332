CREATE TABLE later (n int);
INSERT INTO later VALUES (100);
-- Under RECURSIVE a query hides the table of its name, even from those written before it.
WITH RECURSIVE first AS (SELECT n FROM later), later(n) AS (VALUES (1)) TABLE first;
WITH first AS (SELECT n FROM later), later(n) AS (VALUES (1)) TABLE first;
WITH RECURSIVE first AS (SELECT n FROM public.later), later(n) AS (TABLE first) TABLE later;
WITH RECURSIVE a AS (SELECT n * 2 n FROM b), b AS (SELECT (SELECT max(n) FROM c) n), c(n) AS (SELECT n FROM d UNION ALL SELECT n + 1 FROM c WHERE n < 4), d(n) AS (VALUES (1))
TABLE a;
-- An inner WITH hides the outer name, so these are not mutually recursive.
WITH RECURSIVE a AS (WITH b AS (SELECT 1 n) TABLE b), b AS (TABLE a) TABLE b;
WITH RECURSIVE a AS (WITH RECURSIVE c AS (TABLE b), b AS (SELECT 2 n) TABLE c), b AS (TABLE a) TABLE b;
WITH RECURSIVE a AS (WITH later AS (SELECT n + 1 n FROM later) TABLE later), later(n) AS (VALUES (5)) TABLE a;
CREATE VIEW forward AS WITH RECURSIVE first AS (SELECT n FROM later), later(n) AS (VALUES (1)) TABLE first;
TABLE forward;
CREATE TABLE archive (n int);
WITH RECURSIVE kept AS (INSERT INTO archive TABLE gone RETURNING n), gone AS (DELETE FROM later RETURNING n) TABLE kept;
SELECT (SELECT count(*) FROM later), (SELECT sum(n) FROM archive);
-- fails
WITH RECURSIVE a AS (TABLE later), later AS (TABLE a) TABLE a;
-- fails
WITH RECURSIVE again AS (INSERT INTO archive TABLE again RETURNING n) SELECT 1;
-- fails
WITH RECURSIVE a AS (SELECT 1), a AS (SELECT 2) TABLE a;
