CREATE TABLE docs (id int PRIMARY KEY, j jsonb);
INSERT INTO docs VALUES
  (1, '{"name": "Ada", "tags": ["a", "b"], "n": 1.50, "parts": [{"w": 2, "ok": true}, {"w": 30.25}, {"w": "9"}], "at": "2026-03-08"}'),
  (2, '{"name": "émile\nb", "tags": "a", "n": 123456789012345678901234567890.1, "parts": [], "at": "2026-03-08 12:00:00"}'),
  (3, '{"name": null, "tags": [["a"], []], "n": -7, "parts": {"w": 0}, "at": "2026-03-08T12:00:00+05:30"}'),
  (4, '[1, [2, [3]], {"a": {"a": 4}}, "12:34:56", null]'), (5, '5'), (6, NULL);
CREATE TABLE paths (n serial, p jsonpath);
INSERT INTO paths (p) VALUES
  ('$.tags[*]'), ('$.tags[0, last]'), ('$[1 to 9]'), ('$[last - 1.5]'), ('$.*'), ('$.**'), ('$.**{2}'), ('$.**{last}'), ('$.**.a'), ('$.parts.w'),
  ('$.parts ? (@.w > 1).w'), ('$.parts ? ((@.w > 1) is unknown)'), ('$.parts ? (exists (@.ok) || @.w == 0)'), ('$ ? (!(@.name == null)).n'),
  ('$.n * $.n + 0.1'), ('$.n / 3'), ('$.n % 4'), ('1 / $.parts.w'), ('-$.parts.w'), ('$.n.abs().ceiling()'), ('$.parts.w.double()'),
  ('$.*.type()'), ('$.tags.size()'), ('$.parts.keyvalue().key'), ('$.tags == "a"'), ('$.n != "x"'), ('$.parts.w >= $least'), ('$.name starts with $start'),
  ('$.name like_regex "^É.*B$" flag "is"'), ('$.name like_regex "^b" flag "m"'), ('$.name like_regex "e.b"'), ('$.name like_regex "A" flag "qi"'),
  ('$.at.datetime()'), ('$.at.datetime().type()'), ('$[3].datetime("HH24:MI:SS")'), ('$.at.datetime("YYYY-MM-DD")'),
  ('$.at.datetime() < "2026-03-08 11:00:00".datetime()'), ('$.at.datetime() > "12:00:00".datetime()');
INSERT INTO paths (p) SELECT ('strict ' || p)::jsonpath FROM paths ORDER BY n;

-- Every path on every document, with the errors that are due to the document suppressed.
SET timezone = 'America/New_York';
SELECT id, p, jsonb_path_query_array_tz(j, p, v, true), jsonb_path_query_first_tz(j, p, v, true), jsonb_path_exists_tz(j, p, v, true), jsonb_path_match_tz(j, p, v, true)
FROM docs, paths, (VALUES ('{"least": 30, "start": "A"}'::jsonb)) v(v);
SELECT id, j @? '$.parts[*] ? (@.w > 10)', j @@ '$.n < 2', j @@ '$.n', j @? 'strict $.tags[1]', j @? '-$[*]' FROM docs;
SELECT id, w FROM docs, jsonb_path_query(j, '$.parts[*].w') w;
SELECT id FROM docs WHERE jsonb_path_match(j, '$.name == $value', vars => '{"value": "Ada"}');
-- fails anywhere
SELECT jsonb_path_query(j, 'strict $.x') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, 'strict $[0]') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, 'strict $.tags[5]') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, 'strict $.n.*') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$.tags + 1') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$.n / 0') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '-$.name') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$.name.double()') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$.name.datetime()') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$.at.datetime("HH24")') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$.tags[$.name]') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$ ? (@ == $x)') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$.at.datetime() < "2026-03-08 12:00:00+01".datetime()') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_query(j, '$ like_regex "("') FROM docs WHERE id = 1;
-- fails anywhere
SELECT jsonb_path_match('1', '$');
-- fails anywhere
SELECT jsonb_path_exists('1', '$', '[]', true);

-- Records.
CREATE TABLE things (id int, gone int, name varchar(5), price numeric(5,2), tags text[], extra jsonb);
ALTER TABLE things DROP gone;
SELECT r.* FROM docs, jsonb_to_record(j) r(name text, n numeric(40,1), parts jsonb, at date, absent int) WHERE id <= 3;
SELECT * FROM json_to_record('{"a": [[1, 2], [3, null]], "b": "{x,y}", "c": [], "d": {"k" : 1}, "e": "é", "f": "s"}') r(a int[], b text[], c int[], d text, e char(3) COLLATE "C", f json);
SELECT upper(e) FROM jsonb_to_record('{"e": "é"}') r(e text COLLATE "C");
SELECT id, r.* FROM docs, ROWS FROM (jsonb_to_recordset(j -> 'parts') AS (w float8, ok bool), generate_series(1, 2)) WITH ORDINALITY r WHERE id IN (1, 2, 6);
INSERT INTO things SELECT * FROM jsonb_populate_recordset(NULL::things, '[{"id": 1, "name": "a", "price": 1.005, "tags": ["x"]}, {"id": "2", "extra": [1]}]') RETURNING *;
SELECT r.id, r.name, r.price FROM things t, json_populate_record(t, '{"price": 7.777, "name": null}') r;
SELECT (jsonb_populate_record(NULL::things, '{"price": 3}')).price::text, jsonb_populate_record(NULL::things, NULL) IS NULL, jsonb_populate_record(ROW(1, 2), '{"f2": 5}');
SELECT * FROM json_populate_record(NULL::record, '{"a": 1}') r(a int, b int);
-- fails anywhere
SELECT * FROM jsonb_to_record('{}');
-- fails anywhere
SELECT jsonb_to_record('{}');
-- fails anywhere
SELECT * FROM jsonb_to_record('[]') r(a int);
-- fails anywhere
SELECT * FROM jsonb_to_recordset('[1]') r(a int);
-- fails anywhere
SELECT * FROM jsonb_to_record('{}') r(a int, a int);
-- fails anywhere
SELECT * FROM jsonb_to_record('{"a": 1.5}') r(a int);
-- fails anywhere
SELECT * FROM jsonb_to_record('{"a": 1}') r(a int[]);
-- fails anywhere
SELECT * FROM jsonb_to_record('{"a": [[1], [2, 3]]}') r(a int[]);
-- fails anywhere
SELECT * FROM jsonb_populate_record(NULL::things, '{"name": "too long"}');
-- fails anywhere
SELECT jsonb_populate_record(1, '{}');

SELECT row_to_json(t, true), array_to_json(ARRAY[[1, 2], [3, 4]], true), hash_record(ROW(id, name, price)), hash_record_extended(t, 7) FROM things t;
