"""Runs the benchmark's statements in DuckDB. Arguments: the database file and the threads.

Each line of standard input is a request in JSON, and gets one line in reply. The
time is that of computing the whole result, before any of it becomes Python objects.
"""

import json
import sys
import time

import duckdb


def answer(connection, request):
    start = time.perf_counter()
    relation = connection.sql(request["sql"])  # None unless it is a query
    if relation is not None:
        relation.execute()
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "rows": relation.fetchall() if request["fetch"] else []}


with duckdb.connect(sys.argv[1], config={"threads": sys.argv[2], "autoinstall_known_extensions": False}) as connection:
    connection.execute("SET enable_progress_bar = false")  # it would write among the replies
    for line in sys.stdin:
        try:
            reply = answer(connection, json.loads(line))
        except duckdb.Error as error:
            reply = {"error": str(error)}
        print(json.dumps(reply), flush=True)
