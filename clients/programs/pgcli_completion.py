"""Runs the queries by which pgcli completes names, and some of its backslash commands."""
import sys

from pgcli.pgexecute import PGExecute
from pgspecial.main import PGSpecial

executor = PGExecute(dsn=sys.argv[1])
for statement in (
    "CREATE TABLE cities (id serial PRIMARY KEY, name text UNIQUE)",
    "CREATE TABLE places (city int REFERENCES cities, code varchar(5) DEFAULT 'x')",
    "CREATE VIEW named AS SELECT name FROM cities",
    r"\d places", r"\d+ cities",
):
    for title, rows, headers, status, _, succeeded, _ in executor.run(statement, PGSpecial()):
        assert succeeded, status
        if rows:
            print(title, list(rows), headers, status)

for listing in executor.tables, executor.views, executor.table_columns, executor.view_columns, executor.foreignkeys:
    print([item for item in listing() if item[0] == "public"])
print(executor.search_path(), any(f.func_name == "sqrt" for f in executor.functions()), ("public", "cities") in executor.datatypes())
