-- Bit strings: literals, lengths, and the casts that depend on those.
SELECT B'101', X'1F', B'', bit '0110', '0110'::bit, '0110'::bit(2), '01'::bit(4), '0110'::varbit(3), '01'::varbit(3);
SELECT B'110', X'2F', B'1', bit '0111', '1110'::bit, '1110'::bit(2), '11'::bit(4), '1110'::varbit(3), '11'::varbit(3);
SELECT 5::bit, 5::bit(4), (-2)::bit(40), 5::int8::bit(70), 260::bit(8)::int, 5::"bit", B'11'::bigint;
SELECT B'1100' & '1010', B'1100' || B'1' || '0', substring(B'110101' FROM 2 FOR 3), position(B'01' IN B'1101'), overlay(B'0000' PLACING B'11' FROM 2);
-- fails
SELECT B'102';
-- fails
SELECT 5::int2::bit(4);
-- fails
SELECT '1'::bit(0);
-- refused 0A000
SELECT ARRAY[5]::bit(4)[];
CREATE TABLE flags (id int, fixed bit(4) DEFAULT '1001', loose varbit(10) UNIQUE, list bit(2)[]);
INSERT INTO flags SELECT i, i::bit(4), substring(i::bit(10) FROM 1 FOR 10 - i % 2), ARRAY[i::bit(2)] FROM generate_series(1, 900) i;
INSERT INTO flags (id) VALUES (0) RETURNING *;
-- fails
INSERT INTO flags (fixed) VALUES ('101');
-- fails
INSERT INTO flags (loose) VALUES (B'10101010101');
SELECT fixed, count(*), bit_or(fixed), bit_xor(loose::bit(6)) FROM flags GROUP BY 1 ORDER BY 1;
-- plan: using flags_loose_key
SELECT * FROM flags WHERE loose BETWEEN B'000001' AND B'0000011' ORDER BY loose;
SELECT format_type(atttypid, atttypmod), format_type(atttypid, -1), format_type(atttypid, NULL) FROM pg_attribute WHERE attrelid = 'flags'::regclass AND attnum > 1;
SELECT data_type, character_maximum_length FROM information_schema.columns WHERE table_name = 'flags';
