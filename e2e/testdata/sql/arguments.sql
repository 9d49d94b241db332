SELECT make_interval(days => 3), make_interval(1, secs => 1.5, hours => 2), make_date(day => 2, year => 2026, month => 1);
SELECT make_time(sec => 3, min => 2, hour => 1), make_timestamp(2026, 1, mday => 2, hour => 3, min => 4, sec => 5);
SELECT make_timestamptz(year => 2026, month => 1, mday => 2, hour => 3, min => 4, sec => 5, timezone => 'Asia/Seoul');
SELECT jsonb_set(jsonb_in => '{}', path => '{a}', replacement => '1', create_if_missing => false);
SELECT jsonb_insert(jsonb_in => '[0]', path => '{0}', replacement => '1', insert_after => true);
SELECT jsonb_set(path => '{a}', replacement => '1', jsonb_in => '{}'), key FROM json_each_text(from_json => '{"k": 1}');
-- fails
SELECT make_date(2026, 1, days => 2);
-- fails
SELECT make_date(2026, 1, day => now());
-- fails
SELECT make_timestamptz(2026, 1, 2, 3, 4, timezone => 'UTC');
-- fails
SELECT make_date(year => 2026, day => 2);
-- fails
SELECT make_interval(1, years => 1);
-- fails
SELECT make_interval(days => 1, days => 2);
-- fails anywhere
SELECT make_interval(days => 1, 2);

SELECT concat(VARIADIC a), concat_ws('-', VARIADIC a), num_nulls(VARIADIC a), jsonb_build_array(VARIADIC a), format('x', VARIADIC a),
  jsonb_extract_path('{"a": {"b": 1}}', VARIADIC a), json_extract_path_text('{"a": {"b": 1}}', VARIADIC a)
FROM (VALUES ('{a,b}'::text[]), ('{}'), ('{a,NULL}'), (NULL), ('{{a},{b}}')) v (a);
SELECT format('%s and %L', VARIADIC ARRAY[1.5, 2]), json_build_object(VARIADIC ARRAY['k', 'v']), jsonb_extract_path('[[7]]', VARIADIC '{0,0}');
SELECT concat(VARIADIC ARRAY[i % 2]), count(*) FROM generate_series(1, 5) i GROUP BY 1 ORDER BY concat(VARIADIC ARRAY[i % 2]);
-- fails
SELECT concat(VARIADIC 1);
-- fails
SELECT no_such_function(a => 1);
-- A call of one argument and a field can each be written as the other.
CREATE TABLE pets (kind text, legs int, upper text);
INSERT INTO pets VALUES ('hen', 2, 'x'), ('cat', 4, 'y');
SELECT kind(p), legs(p) + 1, upper(p), p.upper, (kind).upper, (kind).upper.length, (legs).text, p.to_jsonb FROM pets p;
SELECT p.count FROM pets p;
SELECT (ARRAY[1, 2]).unnest;
CREATE VIEW kinds AS SELECT kind(p), (legs).abs FROM pets p;
TABLE kinds;
-- fails
SELECT p.wings FROM pets p;
-- fails
SELECT wings(p) FROM pets p;
-- fails
SELECT (legs).wings FROM pets;
-- fails
SELECT p.text FROM pets p;
SELECT relid FROM pg_partition_ancestors(partitionid => 'pets');
