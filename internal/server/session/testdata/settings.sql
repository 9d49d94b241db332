SET timezone = 'europe/paris'
SELECT '2026-07-01 12:00'::timestamptz
SET TIME ZONE -7
SELECT '2026-07-01 12:00'::timestamptz
SET TIME ZONE INTERVAL '+05:30' HOUR TO MINUTE
SET TIME ZONE 'Nowhere/Land'
SET TIME ZONE 'Asia/Tokyo'

SET extra_float_digits = 0; SELECT 0.1::float8 + 0.2::float8
SET extra_float_digits TO -3; SELECT pi()
SET extra_float_digits = '2'; SHOW extra_float_digits
SET extra_float_digits = 4
SET extra_float_digits = many
SET extra_float_digits = 1, 2
SET extra_float_digits TO DEFAULT; SHOW extra_float_digits

SET statement_timeout = 90000; SHOW statement_timeout
SET statement_timeout = '1.5 min'; SHOW statement_timeout
SET statement_timeout = '120s'; SELECT setting, unit, vartype FROM pg_settings WHERE name = 'statement_timeout'
SET statement_timeout = '1 week'
SET statement_timeout = -1
RESET statement_timeout; SHOW statement_timeout
SET enable_seqscan = false; SHOW enable_seqscan; SET enable_seqscan = 1; SHOW "Enable_SeqScan"
SET enable_seqscan = maybe
SET DateStyle = iso, mdy; SET client_encoding = 'utf-8'; SET NAMES 'utf8'; SHOW datestyle; SHOW client_encoding
SET DateStyle = nonsense
SET default_transaction_isolation = 'sometimes'
SET nothing = 1
SHOW nothing
RESET nothing
SET server_version = '1'
SHOW standard_conforming_strings; SHOW integer_datetimes; SHOW max_identifier_length
RESET ROLE; SET SESSION AUTHORIZATION DEFAULT

CREATE SCHEMA "Odd, one"
SHOW search_path; SELECT current_schema
SET search_path = missing, "Odd, one", public; SHOW search_path; SELECT current_schemas(true)
SET search_path = ''; SHOW search_path; SELECT current_schema
SELECT set_config('search_path', ' PUBLIC ,"Odd, one"', false); SELECT current_schemas(false)
SELECT set_config('search_path', 'a,,b', false)
SET SCHEMA 'public'; SHOW search_path

-- Settings belong to transactions.
SET application_name = 'first'
SET LOCAL application_name = 'ignored'
BEGIN; SET application_name = 'second'
SET LOCAL application_name = 'third'
SAVEPOINT a; SET application_name = 'fourth'
ROLLBACK TO a
COMMIT
BEGIN; SET application_name = 'undone'
SELECT 1/0
ROLLBACK
SET application_name = 'undone'; SELECT nothing
SELECT set_config('application_name', 'brief', true); SELECT current_setting('application_name')
SET application_name FROM CURRENT; SHOW application_name

SET client_min_messages = error; COMMIT
SET client_min_messages = warning; DROP TABLE IF EXISTS nothing; COMMIT
RESET client_min_messages; DROP TABLE IF EXISTS nothing

SET app.tenant = 42; SHOW app.tenant; SELECT current_setting('app.tenant'), current_setting('app.other', true)
RESET app.tenant; SHOW app.tenant
SHOW app.other
SELECT set_config('app..x', '1', false)
