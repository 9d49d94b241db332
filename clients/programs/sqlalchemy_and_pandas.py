"""Creates tables, reflects them, and reads one into a data frame."""
import sys

import pandas as pd
import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

engine = sa.create_engine(sys.argv[1].replace("postgres://", "postgresql+psycopg://"))
declared = sa.MetaData()
cities = sa.Table("cities", declared, sa.Column("id", sa.Integer, sa.Identity(), primary_key=True), sa.Column("name", sa.String(40), unique=True), comment="as on the map")
places = sa.Table(
    "places", declared,
    sa.Column("id", sa.BigInteger, primary_key=True),
    sa.Column("city", sa.ForeignKey("cities.id", ondelete="CASCADE")),
    sa.Column("kind", sa.Enum("inn", "park", name="kind"), nullable=False, server_default="inn"),
    sa.Column("code", sa.Text(collation="C"), comment="short"),
    sa.Column("price", sa.Numeric(8, 2)), sa.Column("tags", ARRAY(sa.Text)), sa.Column("extra", JSONB),
    sa.Index("by_code", "code", postgresql_using="btree", postgresql_ops={"code": "text_pattern_ops"}),
)
declared.create_all(engine)
declared.create_all(engine)
with engine.begin() as connection:
    connection.execute(cities.insert(), [{"name": "Köln"}])
    connection.execute(places.insert(), [{"city": 1, "price": n / 3, "tags": ["a"], "extra": {"n": n}} for n in range(3)])

inspector = sa.inspect(engine)
print(sorted(inspector.get_table_names()), inspector.get_sequence_names(), inspector.get_enums())
for table in "cities", "places":
    for part in "columns", "pk_constraint", "foreign_keys", "indexes", "unique_constraints", "table_comment":
        print(getattr(inspector, "get_" + part)(table))

frame = pd.read_sql_table("places", engine)
frame[["id", "price"]].to_sql("prices", engine, index=False)
print(frame, frame.dtypes, pd.read_sql("SELECT sum(price) FROM prices", engine))
