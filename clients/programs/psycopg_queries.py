"""Uses psycopg's pipelines, COPY and cursors, with a time range as Superset writes it."""
import datetime
import sys

import psycopg

with psycopg.connect(sys.argv[1], options="-c timezone=UTC") as connection:
    connection.execute("CREATE TABLE trips (id int PRIMARY KEY, at timestamp, fare numeric)")
    with connection.cursor().copy("COPY trips FROM STDIN") as copy:
        for n in range(100):
            copy.write_row((n, datetime.datetime(2026, 1, 1) + datetime.timedelta(hours=7 * n), n / 4))
    with connection.pipeline():
        connection.cursor().executemany("UPDATE trips SET fare = fare + %s WHERE id = %s", [(1, 1), (2, 2)])
    try:
        with connection.transaction():
            connection.execute("INSERT INTO trips VALUES (1)")
    except psycopg.errors.UniqueViolation as error:
        print(error.diag.constraint_name)
    with connection.cursor("weeks", binary=True, scrollable=True) as cursor:
        cursor.execute("""
            SELECT DATE_TRUNC('week', at) AS week, sum(fare) FROM trips
            WHERE at >= TO_TIMESTAMP('2026-01-05 00:00:00.000000', 'YYYY-MM-DD HH24:MI:SS.US') AND at < TO_DATE('2026-01-26', 'YYYY-MM-DD')
            GROUP BY 1 ORDER BY 1""")
        print(cursor.fetchall())
        cursor.scroll(1, mode="absolute")
        print(cursor.fetchone())
