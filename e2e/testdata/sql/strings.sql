-- Strings, times and JSON in tables, groups and sets. Single expressions are in internal/sql/funcs/testdata.
CREATE TABLE notes (id int PRIMARY KEY, tag char(4), body varchar(40), raw bytea, key uuid UNIQUE, doc jsonb, plain json,
  day date, clock time(1), at timestamptz(0), span interval day to minute);
INSERT INTO notes VALUES
  (1, 'ab', 'The quick brown fox', '\x00ff', '6f1c2a9e-04b7-4d35-9a80-5be1d7c3f012', '{"n": 1.0, "tags": ["a", "b"]}', '{"b":1, "a": [1, "x", null]}',
    '2026-01-31', '13:05:09.26', '2026-03-29 00:59:59.6Z', '1 day 2:03:04'),
  (2, 'ab  ', 'héllo, wörld', '\x00', '00000000-0000-0000-0000-000000000001', '{"tags": ["a", "b"], "n": 1}', ' [] ',
    'infinity', '24:00', '2026-10-25 00:30Z', '26:03'),
  (3, 'c', '', '', 'ffffffff-ffff-ffff-ffff-ffffffffffff', '{"n": 2, "tags": []}', 'null', '0044-03-15 BC', '00:00', '2026-10-25 01:30Z', '-1 mon'),
  (4, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
SELECT * FROM notes;
SELECT id FROM notes WHERE key = '6F1C2A9E04B74D359A805BE1D7C3F012';
SELECT id FROM notes ORDER BY raw;
SELECT id FROM notes ORDER BY doc DESC, id;
SELECT id FROM notes ORDER BY span, id;
SELECT count(DISTINCT doc), count(DISTINCT span), count(DISTINCT tag) FROM notes;
SELECT id FROM notes WHERE body ILIKE ANY (ARRAY['%QUICK%', 'h_llo%']) AND body !~ '^\d' AND doc @> '{"tags": ["b"]}';
SELECT a.id, b.id FROM notes a, notes b WHERE a.body ~ ('[' || b.tag || ']') OR a.body LIKE '%' || b.tag || '%';
-- fails
SELECT plain FROM notes GROUP BY plain;
-- fails
INSERT INTO notes (id, doc) VALUES (5, '{"a": }');
-- fails
INSERT INTO notes (id, day) VALUES (5, '2026-02-30');

SELECT tag, string_agg(body, '; ' ORDER BY id), string_agg(raw, NULL ORDER BY id) FROM notes GROUP BY tag;
SELECT json_agg(plain ORDER BY id), jsonb_agg(day ORDER BY id), json_agg(ARRAY[id] ORDER BY id) FROM notes;
SELECT json_object_agg(id, span ORDER BY id), jsonb_object_agg(id % 2, doc -> 'n' ORDER BY id) FROM notes;
SELECT json_agg(id), jsonb_object_agg(id, id), string_agg(body, ',') FROM notes WHERE false;

SELECT id, w FROM notes, regexp_split_to_table(body, '\W+') w;
SELECT id, regexp_matches(body, '(\w)(o)?', 'g') FROM notes;
SELECT id, string_to_table(body, ' ', 'fox') FROM notes;
SELECT id, t FROM notes, jsonb_array_elements_text(doc -> 'tags') t;
SELECT id, json_array_elements(plain -> 'a') FROM notes;
SELECT id, jsonb_object_keys(doc) FROM notes;
SELECT regexp_split_to_table('a b c', ' ') LIMIT 1;
-- fails
SELECT jsonb_array_elements(doc) FROM notes;

SET timezone = 'Europe/Paris';
SELECT at, at::date, date_trunc('hour', at), at + span, at AT TIME ZONE 'Asia/Tokyo', to_json(at) FROM notes;
SELECT date_trunc('day', at), count(*) FROM notes GROUP BY 1;
SELECT generate_series(timestamptz '2026-03-28 02:30', '2026-03-31', '1 day');
SELECT generate_series(timestamp '2026-05-31', '2026-01-01', '-1 mon');
-- fails
SELECT generate_series(timestamp '2026-01-01', '2026-01-02', '0');
SELECT now() = transaction_timestamp(), now() <= clock_timestamp(),
  current_date = date 'today', timestamptz 'now' = now(), age(current_date - 3), date 'tomorrow' - date 'yesterday';

SELECT set_config('timezone', 'asia/tokyo', false);
SELECT current_setting('TimeZone'), current_setting('no.such', true), timestamptz '2026-01-01 00:00Z';
-- fails
SELECT current_setting('nonsense');
SELECT current_user = session_user, current_database() = current_catalog, pg_backend_pid() > 0, version() ~ '^PostgreSQL \d+\.\d',
  pg_client_encoding(), getdatabaseencoding(), pg_typeof(now() - now()), pg_typeof(NULL), pg_sleep(0.001);
SELECT count(DISTINCT u), bool_and(u::text ~ '^.{14}4.{4}[89ab]') FROM (SELECT gen_random_uuid() u FROM generate_series(1, 100)) g;
