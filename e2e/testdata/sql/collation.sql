CREATE TABLE t (id int PRIMARY KEY, s text, c varchar(20) COLLATE "C", u text COLLATE "C.utf8", n name, a text[] COLLATE "POSIX");
INSERT INTO t SELECT i, s, s, s, s, ARRAY[s] FROM unnest(ARRAY['Über alles', 'ПРИВЕТ, мир', 'σοφία ΣΟΦΊΑ', 'naïve café 1ère', 'straße', '日本語', NULL]) WITH ORDINALITY v(s, i);

-- Letters are Unicode's, unless the collation is C. The order is that of the bytes.
SELECT lower(s), upper(s), initcap(s), lower(c), upper(c), initcap(c), upper(u), upper(n), upper(a[1]) FROM t ORDER BY s;
SELECT id, s ILIKE '%über%', c ILIKE '%über%', s NOT ILIKE 'привет%', s ILIKE ANY ('{σοφία σ%,STRAßE}'), 'üBER ALLES' ILIKE ANY (a) FROM t;
SELECT id, s ~* 'привет', c ~* 'привет', s ~* '^[а-я]+,', s ~* '[^ü]ber', s ~ '^\w+$', c ~ '^\w+$', s ~* '^[[:upper:]]+$', s SIMILAR TO '[[:alpha:] ]+' FROM t;
SELECT id, s ~ '\ycaf\y', c ~ '\ycaf\y', s ~ 'ï\Yv', regexp_replace(s, '\m(\w)', '<\1>', 'g'), regexp_replace(c, '\M', '|', 'g'), substring(s FROM '\w+'), substring(c FROM '\w+') FROM t;
SELECT id, regexp_split_to_array(s, '\W+'), regexp_split_to_array(c, '\W+'), regexp_matches(s, '[[:lower:]]+', 'g'), regexp_matches(c, '[[:lower:]]+', 'g') FROM t;
-- refused 2201B
SELECT 'a' ~ repeat('\w', 10000);

-- A COLLATE clause overrides a column's collation, and that overrides the default.
SELECT upper(s COLLATE "C"), upper(c COLLATE "default"), upper(c COLLATE "C.utf8"), upper(s || c), upper(c || 'é'), upper('é' COLLATE "C"), upper('é'), upper('é'::name) FROM t;
SELECT upper(s) COLLATE "C", upper((s COLLATE "C" || u)::varchar), upper(length(c) || 'é'), s ILIKE '%ÜBER%' COLLATE "C", s ILIKE 'über%' COLLATE "C" FROM t;
SELECT upper(CASE c WHEN 'x' THEN 'é' ELSE s END), upper(CASE WHEN id > 1 THEN c ELSE s END), upper(coalesce(s, c)), upper(nullif(s, c || 'x')) FROM t;
-- fails anywhere
SELECT upper(c || u) FROM t;
-- fails anywhere
SELECT s COLLATE "C" ILIKE s COLLATE "C.utf8" FROM t;
-- fails anywhere
CREATE TABLE mixed AS SELECT c || u AS x FROM t;
-- refused 0A000
SELECT s COLLATE "en_US" FROM t;

-- It passes through every kind of query.
SELECT upper(x), upper(y), upper(z) FROM (SELECT s COLLATE "C" x, c y, c COLLATE "default" z FROM t) q;
WITH w AS MATERIALIZED (SELECT s, c FROM t) SELECT upper(s), upper(c) FROM w;
SELECT upper(x) FROM (SELECT s FROM t UNION SELECT c FROM t) q(x);
SELECT upper(x), upper(y) FROM t, LATERAL (VALUES (c, s), ('é', 'é')) v(x, y);
SELECT upper(x), upper(y), upper((SELECT c)), (SELECT upper(c)), upper((t).c), upper((ROW(s, c)).f1) FROM t, unnest(a) x, string_to_table(s, ' ') y;
SELECT upper(min(c)), upper(min(s)), upper(min(s COLLATE "C")), upper(string_agg(s, '' ORDER BY c)) FROM t WHERE id = 4;
SELECT upper(s), upper(s COLLATE "C"), upper(c) FROM t GROUP BY s, c;
SELECT upper(lag(c) OVER w), upper(max(c) OVER w), upper(lag(s) OVER w) FROM t WINDOW w AS (ORDER BY id);
SELECT id, 'üBER ALLES' ILIKE ANY (SELECT c FROM t WHERE id = 1), s ILIKE ANY (SELECT 'üBER%'), s COLLATE "C" ILIKE ANY (SELECT 'üBER%') FROM t;
CREATE VIEW v AS SELECT s, c, s COLLATE "C" AS x, upper('é' COLLATE "C") AS y FROM t;
CREATE TABLE copied AS TABLE v;
SELECT upper(s), upper(c), upper(x), y FROM v UNION ALL SELECT upper(s), upper(c), upper(x), upper(y) FROM copied;
ALTER TABLE copied ADD added text COLLATE "C" DEFAULT 'é' CHECK (upper(added) = 'é');
SELECT upper(added) FROM copied;

-- Text whose collations conflict can be neither compared nor sorted.
CREATE TABLE two (x text COLLATE "C", y text COLLATE "POSIX");
INSERT INTO two VALUES ('é', 'É');
SELECT x || y, upper(y), x < y COLLATE "C", x < 'z' FROM two UNION ALL SELECT y, x, true, true FROM two;
SELECT x COLLATE "C" FROM two UNION SELECT y FROM two ORDER BY 1;
-- fails anywhere
SELECT x < y FROM two;
-- fails anywhere
SELECT x COLLATE "C" || x COLLATE "POSIX" FROM two;
-- fails anywhere
SELECT string_agg(x COLLATE "C", y COLLATE "POSIX") FROM two;
-- fails anywhere
SELECT 1 FROM two ORDER BY x || y;
-- fails anywhere
SELECT 1 FROM two GROUP BY x || y;
-- fails anywhere
SELECT DISTINCT x || y FROM two;
-- fails anywhere
SELECT array_agg(1 ORDER BY x || y) FROM two;
-- fails anywhere
SELECT rank() OVER (ORDER BY x || y) FROM two;
-- fails anywhere
SELECT x FROM two UNION SELECT y FROM two;
-- fails anywhere
SELECT x FROM two UNION ALL SELECT y FROM two ORDER BY 1;
-- fails anywhere
SELECT x IN (SELECT y FROM two) FROM two;
-- fails anywhere
WITH RECURSIVE r(s) AS (SELECT x FROM two UNION ALL SELECT s COLLATE "POSIX" FROM r WHERE false) TABLE r;
-- fails anywhere
CREATE OR REPLACE VIEW v AS SELECT c AS s, c, s COLLATE "C" AS x, c AS y FROM t;
