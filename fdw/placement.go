package fdw

import "fmt"

// PostgreSQL trusts a foreign partition to hold only the rows within its bounds,
// and skips it for others. So a row on the wrong shard is found by some queries
// and not by others. This file finds such rows, and bars the two ways in which
// PostgreSQL itself would make them.

// guardName names the triggers and their function.
const guardName = "pgmosaic_shard_guard"

const guardBody = `BEGIN
	IF TG_OP = 'INSERT' THEN
		RAISE feature_not_supported USING
			MESSAGE = format('cannot insert into the shard''s table %I.%I directly', TG_TABLE_SCHEMA, TG_TABLE_NAME),
			HINT = 'Insert into the partitioned table, which picks the shard.';
	END IF;
	RAISE feature_not_supported USING
		MESSAGE = format('cannot update the partition key of %I.%I', TG_TABLE_SCHEMA, TG_TABLE_NAME),
		DETAIL = 'PostgreSQL cannot move a row out of a foreign partition.',
		HINT = 'Delete the row, and insert it with the new key.';
END`

func (p *sharding) planGuardFunction() {
	if !p.state.hasGuard {
		p.add("create the guard", "CREATE FUNCTION %s() RETURNS trigger LANGUAGE plpgsql AS $$%s$$", p.qualified(guardName), guardBody)
	}
}

// planGuards uses statement triggers: a row trigger would keep every UPDATE from
// being shipped whole. Those of a partition do not fire for rows routed to it.
func (p *sharding) planGuards(t *shardedTable) {
	guard := func(table, events string) {
		if !p.state.guarded[table] || t.present == nil {
			p.add("guard "+table, "CREATE OR REPLACE TRIGGER %s BEFORE %s OF %s ON %s EXECUTE FUNCTION %s()",
				guardName, events, quoteName(t.key.name), table, p.qualified(guardName))
		}
	}
	guard(p.qualified(t.name), "UPDATE")
	for _, s := range p.shards {
		guard(s.qualified(t.name), "INSERT OR UPDATE")
	}
}

// With constraint exclusion PostgreSQL would take the bounds on trust here too.
const placementCheck = `DECLARE stray text; BEGIN
	SET LOCAL constraint_exclusion = off;
	SELECT k INTO stray FROM (%s) AS strays (k) LIMIT 1;
	IF FOUND THEN
		RAISE check_violation USING MESSAGE = %s || quote_nullable(stray), HINT = %s;
	END IF;
END`

func (p *sharding) planPlacementCheck(t *shardedTable) {
	const hint = "Give the shards in their first order, with the bounds that their rows were placed by, or move the rows."
	key := "t." + quoteName(t.key.name)
	for _, s := range p.shards {
		var strays string
		if t.by.byHash {
			// The sidecar lacks the function, and OFFSET keeps it from being shipped.
			strays = fmt.Sprintf("SELECT * FROM (SELECT %[1]s FROM %s t OFFSET 0) t WHERE NOT satisfies_hash_partition(%s::regclass, %d, %d, %[1]s)",
				key, s.qualified(t.name), quoteText(p.qualified(t.name)), t.by.shards, s.number)
		} else {
			strays = fmt.Sprintf("SELECT %[1]s FROM %s t WHERE %[1]s IS NULL", key, s.qualified(t.name))
			if s.number > 0 {
				strays += " OR " + key + " < " + quoteText(t.by.splits[s.number-1])
			}
			if s.number < len(t.by.splits) {
				strays += " OR " + key + " >= " + quoteText(t.by.splits[s.number])
			}
		}
		message := fmt.Sprintf("%s holds a row that does not belong there: %s is ", s, quoteName(t.key.name))
		p.add("check "+s.qualified(t.name), "DO %s", quoteBody(fmt.Sprintf(placementCheck, strays, quoteText(message), quoteText(hint))))
	}
}
