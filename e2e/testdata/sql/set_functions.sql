-- Set-returning functions within others: those at one depth advance together.
SELECT generate_series(1, generate_series(0, 3));
SELECT generate_series(1, generate_series(1, 3)), unnest('{a,b}'::text[]);
SELECT generate_series(generate_series(1, 2), generate_series(2, generate_series(2, 4))), generate_series(7, 8);
SELECT generate_series(1, 3), generate_series(1, generate_series(1, 3)) * 10;
CREATE TABLE orders (id serial, doc jsonb);
INSERT INTO orders (doc) VALUES ('[{"tags": ["a", "b"]}, {"tags": []}, {"tags": ["a"]}]'), ('[]'), (NULL), ('[{"tags": ["c"]}]');
SELECT id, jsonb_array_elements_text(jsonb_array_elements(doc) -> 'tags') FROM orders;
SELECT jsonb_array_elements_text(jsonb_array_elements(doc) -> 'tags') tag, count(*) FROM orders GROUP BY tag;
SELECT generate_series(1, id) n, generate_series(1, generate_series(1, id)), count(*) FROM orders GROUP BY n;
SELECT generate_series(1, generate_series(1, count(*))) n FROM orders ORDER BY n DESC LIMIT 4;
SELECT DISTINCT ON (id % 2) id, generate_series(1, generate_series(1, id)) FROM orders ORDER BY id % 2, id DESC;
SELECT id, ARRAY(SELECT generate_series(1, generate_series(1, id))) FROM orders;
-- fails anywhere
SELECT * FROM generate_series(1, generate_series(1, 2));
-- Those that a window is defined by run ahead of it.
SELECT id, generate_series(1, id), count(*) OVER (PARTITION BY generate_series(1, id)), unnest('{a,b}'::text[]) FROM orders;
SELECT rank() OVER w, sum(count(*)) OVER w FROM orders GROUP BY id % 2 WINDOW w AS (ORDER BY generate_series(1, 2) DESC);
-- fails
SELECT sum(generate_series(1, 2)) OVER ();
-- fails
SELECT count(*) OVER (ROWS generate_series(1, 2) PRECEDING);
-- An INSERT of one row may have them too.
CREATE TABLE counted (id serial, n int, label text DEFAULT 'none');
INSERT INTO counted VALUES (DEFAULT, generate_series(1, 3), unnest('{a,b}'::text[])) RETURNING n, label;
INSERT INTO counted (n, label) VALUES (generate_series(1, generate_series(1, 2)) * 1.5, DEFAULT) RETURNING n, label;
INSERT INTO counted (n) VALUES (generate_series(1, 0));
SELECT count(*), count(DISTINCT id) FROM counted;
-- fails
INSERT INTO counted (n) VALUES (generate_series(1, 2)), (3);
-- fails
VALUES (generate_series(1, 2));
