package fdw

import (
	"fmt"
	"testing"
)

// A publication's row filter must pick just the rows that PostgreSQL routes to the shard.
func TestRowFiltersAgreeWithPartitions(t *testing.T) {
	l := newLink(t, "")
	for i, c := range []struct {
		key    column
		values string
		splits []string
	}{
		{column{typeName: "bigint", notNull: true}, "(i - 150) * 61489146912365172", []string{"-5", "6148914691236517200"}},
		{column{typeName: "integer"}, "nullif(i, 7)", []string{"7", "200"}},
		{column{typeName: "double precision"}, "i / 7.0", []string{"1.5", "2e1"}},
		{column{typeName: "date"}, "date '2026-01-01' + i", []string{"2026-02-01", "2026-06-01"}},
		{column{typeName: "timestamp with time zone"}, "to_timestamp(i)", []string{"1970-01-01 00:01+00", "1970-01-01 01:02+01"}},
		{column{typeName: "uuid"}, "md5(i::text)::uuid", []string{"40000000-0000-0000-0000-000000000000", "a0000000-0000-0000-0000-000000000000"}},
		{column{typeName: "character varying(40)", collation: "C"}, "md5(i::text)", []string{`5'\`, "b"}},
	} {
		c.key.name = "Key"
		for _, by := range []Partitioning{{column: "Key", byHash: true, shards: 3}, {column: "Key", splits: c.splits, shards: 3}} {
			table := fmt.Sprint("t", i, "_", by.byHash)
			l.local(fmt.Sprintf(`CREATE TABLE %s ("Key" %s) PARTITION BY %s`, table, c.key.definition(), by.key()))
			for shard := range by.shards {
				l.local(fmt.Sprintf("CREATE TABLE %[1]s_%d PARTITION OF %[1]s %[3]s", table, shard, by.bound(shard)))
			}
			l.local(fmt.Sprintf("INSERT INTO %s SELECT %[2]s FROM generate_series(1, 300) i WHERE %[3]t OR (%[2]s) IS NOT NULL", table, c.values, by.byHash))
			for shard := range by.shards {
				filter := by.rowFilter(shard, c.key)
				l.want(fmt.Sprintf("SELECT bool_and((%s) = (tableoid = '%[2]s_%d'::regclass)), bool_or(%[1]s) FROM %[2]s", filter, table, shard), "t|t")
			}
		}
	}
}
