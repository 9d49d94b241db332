-- What PostgreSQL 18 does and older versions do not, with its answers.

-- Infinite intervals.
-- as: SELECT '{infinity,-infinity,infinity,-infinity}'::text AS v
SELECT (ARRAY[interval 'infinity', '-Infinity', '+infinity', -interval 'infinity'])::text AS v;
-- as: SELECT '{t,t,f}'::text AS v
SELECT (ARRAY[interval '1 day' < 'infinity', interval '-infinity' < '-178000000 years', isfinite(interval 'infinity')])::text AS v;
-- as: SELECT '{infinity,-infinity,-infinity,infinity,-infinity}'::text AS v
SELECT (ARRAY[interval 'infinity' + '1 day', interval '1 day' - 'infinity', interval 'infinity' * -2, interval '1 day' * 'inf', interval '-infinity' / 3])::text AS v;
-- as: SELECT '{infinity,-infinity,infinity,-infinity}'::text AS v
SELECT (ARRAY[timestamp 'infinity' - '2020-01-01', age(timestamp '2020-01-01', 'infinity'), justify_interval('infinity'), date_trunc('day', interval '-infinity')])::text AS v;
-- as: SELECT '{infinity,-infinity}'::text AS v
SELECT (ARRAY[timestamp '2020-01-01' + interval 'infinity', date '2020-01-01' - interval 'infinity'])::text AS v;
-- as: SELECT '{Infinity,-Infinity,NULL}'::text AS v
SELECT (ARRAY[extract(epoch FROM interval 'infinity'), extract(day FROM interval '-infinity'), extract(month FROM interval 'infinity')])::text AS v;
-- as: SELECT '"infinity"'::text AS v
SELECT (to_jsonb('infinity'::interval(2)))::text AS v;
-- as: SELECT '{infinity,infinity,"1 day"}'::text AS v
SELECT (SELECT ARRAY[sum(i), avg(i), min(i)] FROM unnest('{1 day,infinity}'::interval[]) i)::text AS v;
-- refused 22008
SELECT (SELECT sum(i) FROM unnest('{-infinity,infinity}'::interval[]) i)::text AS v;
-- as: SELECT '{-infinity,"1 day",infinity}'::text AS v
SELECT (SELECT array_agg(DISTINCT i) FROM unnest('{infinity,1 day,-infinity,infinity}'::interval[]) i)::text AS v;
-- as: SELECT '{1,2,3}'::text AS v
SELECT (SELECT array_agg(n) FROM (SELECT count(*) OVER (ORDER BY t RANGE 'infinity' PRECEDING) n FROM unnest('{-infinity,2020-01-01,infinity}'::timestamp[]) t) s)::text AS v;
-- as: SELECT '{1,2}'::text AS v
SELECT (SELECT array_agg(n) FROM (SELECT count(*) OVER (ORDER BY t RANGE 'infinity' PRECEDING) n FROM unnest('{01:00,23:00}'::time[]) t) s)::text AS v;
-- refused 22008
SELECT (interval 'infinity' - 'infinity')::text AS v;
-- refused 22008
SELECT (interval 'infinity' * 0)::text AS v;
-- refused 22008
SELECT (timestamp 'infinity' + interval '-infinity')::text AS v;
-- refused 22008
SELECT (time '10:00' + interval 'infinity')::text AS v;
-- refused 22008
SELECT (date_bin('infinity', timestamp '2020-01-01', '2020-01-01'))::text AS v;
-- refused 22007
SELECT (interval 'infinity 1 day')::text AS v;
-- refused 22007
SELECT (interval '1 year days')::text AS v;
-- refused 22007
SELECT (interval '2 minutes ago 5 days')::text AS v;
-- sidecar
CREATE TABLE spans (i interval PRIMARY KEY);
-- sidecar
INSERT INTO spans VALUES ('infinity'), ('1 day'), ('-infinity'), ('-178000000 years');
-- as: SELECT '{"1 day",infinity}'::text AS v
SELECT ARRAY(SELECT i FROM spans WHERE i > '0' ORDER BY i)::text AS v;

-- An abbreviation means what it meant in its zone at the time.
SET timezone = 'UTC';
-- as: SELECT '{"2012-06-01 08:00:00+00","2020-06-01 09:00:00+00","1975-06-01 04:30:00+00","2010-01-01 04:30:00+00"}'::text AS v
SELECT (ARRAY[timestamptz '2012-06-01 12:00 MSK', '2020-06-01 12:00 msk', '1975-06-01 12:00 SGT', '2010-01-01 00:00 VET'])::text AS v;
-- as: SELECT '{"2012-06-01 16:00:00","2020-06-01 15:00:00"}'::text AS v
SELECT (ARRAY[timestamptz '2012-06-01 12:00Z' AT TIME ZONE 'MSK', timestamptz '2020-06-01 12:00Z' AT TIME ZONE 'MSK'])::text AS v;
-- as: SELECT '{"2014-10-25 22:30:00+00","2011-03-26 22:30:00+00","2011-12-31 20:00:00+00"}'::text AS v
SELECT (ARRAY[timestamp '2014-10-26 01:30' AT TIME ZONE 'MSK', timestamp '2011-03-27 02:30' AT TIME ZONE 'MSK', make_timestamptz(2012, 1, 1, 0, 0, 0, 'MSK')])::text AS v;
-- Those of the session's zone come first.
SET timezone = 'Asia/Shanghai';
-- as: SELECT '2023-12-31 16:00:00'::text AS v
SELECT ('2024-01-01 00:00 CST'::timestamptz AT TIME ZONE 'UTC')::text AS v;
-- as: SELECT '2024-01-01 08:00:00'::text AS v
SELECT (timestamptz '2024-01-01 00:00Z' AT TIME ZONE 'CST')::text AS v;

-- as: SELECT NULL::text AS v
SELECT (('{"a":null}'::jsonb -> 'a')::int)::text AS v;
-- as: SELECT E'{"\\\\x0102","\\\\xfffffffe","\\\\x0000000000000001"}'::text AS v
SELECT (ARRAY[258::int2::bytea, (-2)::bytea, 1::int8::bytea])::text AS v;
-- as: SELECT '{258,255,-1}'::text AS v
SELECT (ARRAY['\x0102'::bytea::int2, '\xff'::bytea::int4, '\xffffffff'::bytea::int4])::text AS v;
-- refused 22003
SELECT ('\x010203'::bytea::int2)::text AS v;
-- as: SELECT E'{"{\\"a\\": [1, null]}","{\\"a\\": [1]}","[{}]"}'::text AS v
SELECT (ARRAY[jsonb_strip_nulls('{"a":[1,null],"b":null}', false), jsonb_strip_nulls('{"a":[1,null],"b":null}', true), json_strip_nulls('[null,{"b":null}]', true)::jsonb])::text AS v;

-- pgvector's parameters have its defaults and checks.
-- sidecar
SET hnsw.ef_search = 50;
-- sidecar
RESET hnsw.ef_search;
-- as: SELECT '40'::text AS v
SELECT current_setting('hnsw.ef_search') AS v;
-- refused 22023
SET hnsw.ef_search = 0;

-- These two types have elements, but an array holds them whole.
-- as: SELECT '{"1 2",3}'::text AS v
SELECT (ARRAY['1 2'::int2vector, '3'])::text AS v;
-- as: SELECT '{"1 2"}'::text AS v
SELECT (ARRAY(SELECT '1 2'::oidvector))::text AS v;
-- refused 42804
SELECT array_agg('1 2'::int2vector);

-- A subquery that is a key is NULL outside its set, within an expression too.
-- as: SELECT '{2,NULL}'::text AS v
SELECT (SELECT array_agg(k ORDER BY k) FROM (SELECT (SELECT g) + 1 k FROM (VALUES (1)) t(g) GROUP BY ROLLUP ((SELECT g))) s)::text AS v;

-- The parts of the longest intervals spell the infinities.
-- as: SELECT '{infinity,-infinity}'::text AS v
SELECT (ARRAY[interval '178956970 years 7 mons 2147483647 days 9223372036854775807 us', '-178956970 years -8 mons -2147483648 days -9223372036854775808 us'])::text AS v;
-- A unit is checked even for an infinite time.
-- refused 22023
SELECT date_trunc('fortnight', timestamp 'infinity');
-- refused 42P01
SELECT 'no_schema.pets'::regclass;
-- refused 22004
SELECT json_build_object(NULL::int, 1);

-- The classes of pg_c_utf8, where they differ from the C library's.
-- as: SELECT '{t,t,f,t,f,f,t,t}'::text AS v
SELECT (ARRAY[U&'\00a0' ~ '\s', U&'\0085' ~ '\s', U&'\00a0' ~ '[[:graph:]]', U&'\00a0' ~ '[[:print:]]', '٣' ~ '\w', '٣' ~ '\d', '€' ~ '[[:punct:]]', 'ab' ~ U&'(?x)a\2003b'])::text AS v;
-- as: SELECT '{"Ǆ ß S","i οδοσ","Ǆa ٣A 3a Éé",false}'::text AS v
SELECT (ARRAY[upper('ǅ ß ſ' COLLATE pg_c_utf8), lower('İ ΟΔΟΣ'), initcap('ǆa ٣a 3a éÉ'), ('ǅ' ~* 'ǅ')::text])::text AS v;

-- The least and greatest of rows.
-- as: SELECT '(1,b)'::text AS least, 2 AS first
SELECT min(t)::text AS least, (max(t)).n AS first FROM (VALUES (2, 'a'), (1, 'b'), (1, NULL)) t(n, s);

-- Functions and jsonpath methods of versions 16 to 18.
-- as: SELECT '{σİıßᎠ,Äb,11111111111111111111111111111110,100,3904355907,3251651376,"\\x0201",24,0}'::text AS v
SELECT (ARRAY[casefold('ςİıẞꭰ'), casefold('ÄB' COLLATE "C"), to_bin(-2), to_oct(64), crc32('a')::text, crc32c('a')::text, reverse('\x0102'::bytea)::text, gamma(5)::text, lgamma(1)::text])::text AS v;
-- as: SELECT '{{1,2,NULL},{NULL,2,1},{NULL,1,2},{1,NULL,2}}'::text AS v
SELECT (ARRAY[array_sort('{2,NULL,1}'::int[]), array_sort('{2,NULL,1}'::int[], true), array_sort('{2,NULL,1}'::int[], false, true), array_reverse('{2,NULL,1}'::int[])])::text AS v;
-- as: SELECT 'true'::text AS v
SELECT (ARRAY[date_add('2026-03-28 12:00+00', '1 day', 'Europe/Berlin'), date_subtract('2026-03-29 12:00+00', '1 day', 'Europe/Berlin'), uuid_extract_timestamp('017f22e2-79b0-7cc3-98c4-dc0c0c07398f')] = '{2026-03-29 11:00+00,2026-03-28 13:00+00,2022-02-22 19:22:22+00}')::text AS v;
-- as: SELECT '{4,7,1,0}'::text AS v
SELECT (ARRAY[uuid_extract_version(uuidv4()), uuid_extract_version(uuidv7()), (uuidv7() < uuidv7())::int, unicode_assigned(U&'\0378')::int])::text AS v;
-- as: SELECT '{1994,40}'::text AS v
SELECT (ARRAY[to_number('MCMxciv', 'RN'), to_number(' XL', 'RN')])::text AS v;
-- as: SELECT '{[1],"{\"a\": 1}","{\"a\": 1, \"b\": null}"}'::text AS v
SELECT ((SELECT ARRAY[jsonb_agg_strict(v), jsonb_object_agg_strict(k, v), jsonb_object_agg_unique(k, v)] FROM (VALUES ('a', 1), ('b', NULL)) t(k, v)))::text AS v;
-- as: SELECT '[12, 3, "true", "false", 1.26, 1031]'::text AS v
SELECT (jsonb_path_query_array('["12", 2.5]', '$.bigint()') || jsonb_path_query_array('["yes", 0]', '$.boolean().string()') || jsonb_path_query_array('"1.255"', '$.decimal(4, 2)') || jsonb_path_query_array('1', '0x1F + 1_000'))::text AS v;
-- as: SELECT '["2026-03-09T00:00:00+02:00", "2026-03-08", "time with time zone"]'::text AS v
SELECT (jsonb_path_query_array('"2026-03-08 23:59:59.96+02"', '$.timestamp_tz(1)') || jsonb_path_query_array('"2026-03-08 12:00:00"', '$.date()') || jsonb_path_query_array('"12:00:00+05:30"', '$.time_tz().type()'))::text AS v;
-- refused 22P02
SELECT to_number('IIII', 'RN');
-- refused 22030
SELECT json_object_agg_unique(1, v) FROM generate_series(1, 2) v;
