CREATE TABLE t (id bigint PRIMARY KEY, s text)
PREPARE add (int) AS INSERT INTO t VALUES ($1, $2) RETURNING id
PREPARE find AS SELECT s FROM t WHERE id = $1
PREPARE clear AS DELETE FROM t
EXECUTE add (1, 'one'); EXECUTE add (1 + 1.4, upper('two')); EXECUTE find (2); EXECUTE find (NULL)
EXECUTE add (1, 'again')
EXECUTE find
EXECUTE find (1, 2)
EXECUTE find ('x')
EXECUTE find (true)
EXECUTE find (id)
EXECUTE nothing
PREPARE find AS SELECT 1
PREPARE bad AS SELECT nothing FROM t
PREPARE bad (nothing) AS SELECT 1
SELECT name, parameter_types, from_sql FROM pg_prepared_statements ORDER BY name

-- A rollback does not undo PREPARE.
BEGIN; PREPARE kept AS SELECT count(*) FROM t; EXECUTE clear; ROLLBACK
EXECUTE kept

-- Names follow the search path, for a prepared statement and for repeated text.
CREATE SCHEMA other; CREATE TABLE other.t (id bigint, s text)
SELECT count(*) FROM t
SET search_path = other
EXECUTE kept
SELECT count(*) FROM t
RESET search_path
SELECT count(*) FROM t

DEALLOCATE kept
DEALLOCATE kept
DEALLOCATE PREPARE ALL
EXECUTE find (1)
PREPARE again AS SELECT 1
DISCARD PLANS; DISCARD SEQUENCES; DISCARD TEMP; EXECUTE again
BEGIN; DISCARD ALL
ROLLBACK
DISCARD ALL
EXECUTE again
