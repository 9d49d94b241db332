package fdw

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
)

// shardedTable is a table that each shard holds a part of.
type shardedTable struct {
	table // as it should be in PostgreSQL
	by    Partitioning
	key   column

	present *partitionedTable // nil if PostgreSQL does not have it yet
	altered bool              // its columns change
	rebound bool              // its partitions or their bounds change
}

// chooseTables returns the tables to partition, by name.
func (p *sharding) chooseTables(ctx context.Context, tx pgx.Tx, by Partitioning) (tables []*shardedTable, err error) {
	names := map[string]bool{}
	for _, s := range p.shards {
		for _, t := range s.remote {
			names[t.name] = true
		}
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		t := &shardedTable{present: p.state.tables[name]}
		var obstacle string
		t.table, obstacle = p.commonTable(name, by)
		switch {
		case obstacle != "" && t.present != nil:
			return nil, fmt.Errorf("cannot refresh %s, as %s", p.qualified(name), obstacle)
		case obstacle != "":
			p.warn("%s is not attached, as %s; each shard's own is in %s", p.qualified(name), obstacle, quoteName(p.schemas.Local+shardInfix+"N"))
			continue
		}
		t.key, _ = t.column(by.column)
		if t.by, err = by.forKey(ctx, tx, t.key); err != nil {
			return nil, fmt.Errorf("cannot split %s by column %s: %w", p.qualified(name), quoteName(by.column), err)
		}
		if err := p.compare(t); err != nil {
			return nil, err
		}
		if err := p.checkRowFilters(ctx, tx, t); err != nil {
			return nil, err
		}
		tables = append(tables, t)
	}
	return tables, nil
}

// commonTable returns the table that all shards have, or says what keeps it
// from being partitioned.
func (p *sharding) commonTable(name string, by Partitioning) (common table, obstacle string) {
	for i, s := range p.shards {
		t, there := findTable(s.remote, name)
		switch {
		case !there:
			return common, s.String() + " lacks it"
		case t.view:
			return common, "it is a view, whose rows on the shards need not add up to those of one view"
		case i == 0:
			common = t
		case !sameColumns(t, common):
			return common, "its columns differ between shard 1 and " + s.String()
		}
	}
	common.columns = slices.DeleteFunc(slices.Clone(common.columns), func(c column) bool { return !p.shards[0].local.willKnow(c, p.shippable) })
	if _, there := common.column(by.column); !there {
		return common, "it has no column " + quoteName(by.column)
	}
	if p.local.namesInUse[name] && p.state.tables[name] == nil {
		return common, "PostgreSQL has something else of that name"
	}
	return common, ""
}

// sameColumns disregards their order, as partitions do.
func sameColumns(a, b table) bool {
	return len(a.columns) == len(b.columns) && !slices.ContainsFunc(a.columns, func(c column) bool {
		other, _ := b.column(c.name)
		return c.definition() != other.definition() || c.notNull != other.notNull
	})
}

// compare finds out what changes about a table that PostgreSQL has.
func (p *sharding) compare(t *shardedTable) error {
	name := p.qualified(t.name)
	if t.rebound = t.present == nil; t.rebound {
		return nil
	}
	if present, _ := parsePartitionKey(t.present.key); present.key() != t.by.key() {
		return fmt.Errorf("%s is partitioned by %s: to change that, drop it, which leaves the shards' rows alone, and attach again", name, t.present.key)
	}
	if err := p.checkPartitions(t.name); err != nil {
		return err
	}
	for _, s := range p.shards {
		bound, attached := t.present.bounds[s.qualified(t.name)]
		t.rebound = t.rebound || !attached || !slices.Equal(boundValues(bound), boundValues(t.by.bound(s.number)))
	}
	have, _ := findTable(p.local.partitioned, t.name)
	t.altered = !sameColumns(have, t.table)
	return nil
}

// checkPartitions fails if a partition is on none of the given shards, so that a
// shard left out by mistake does not silently remove its rows from the table.
func (p *sharding) checkPartitions(table string) error {
	for _, partition := range slices.Sorted(maps.Keys(p.state.tables[table].bounds)) {
		if !slices.ContainsFunc(p.shards, func(s *shard) bool { return s.qualified(table) == partition }) {
			return fmt.Errorf("%s has the partition %s, which is on none of these shards: give every shard, or drop that partition", p.qualified(table), partition)
		}
	}
	return nil
}

// planGoneTables drops the partitioned tables that no shard has any more.
func (p *sharding) planGoneTables(tables []*shardedTable) error {
	for _, have := range p.local.partitioned {
		if p.state.tables[have.name] == nil || slices.ContainsFunc(tables, func(t *shardedTable) bool { return t.name == have.name }) {
			continue
		}
		if err := p.checkPartitions(have.name); err != nil {
			return err
		}
		if name := p.qualified(have.name); have.dependents != "" {
			p.warn("%s is gone from the shards, but is kept for %s: drop or change that and attach again", name, have.dependents)
		} else {
			p.planDetach(have.name)
			p.add("drop "+name, "DROP TABLE %s", name)
		}
	}
	return nil
}

// planDetach makes the partitions plain foreign tables, which can be refreshed.
func (p *sharding) planDetach(table string) {
	for _, s := range p.shards {
		if _, attached := p.state.tables[table].bounds[s.qualified(table)]; attached {
			p.add("detach "+s.qualified(table), "ALTER TABLE %s DETACH PARTITION %s", p.qualified(table), s.qualified(table))
		}
		for i := range s.local.foreignTables {
			if foreign := &s.local.foreignTables[i]; foreign.name == table {
				foreign.parent = ""
			}
		}
	}
}

// planPartitioned makes or alters a partitioned table, once its partitions are up to date.
func (p *sharding) planPartitioned(t *shardedTable) error {
	name := p.qualified(t.name)
	if have, there := findTable(p.local.partitioned, t.name); there {
		p.refreshTable(have, t.table)
	} else {
		p.add("create "+name, "CREATE TABLE %s (LIKE %s) PARTITION BY %s", name, p.shards[0].qualified(t.name), t.by.key())
		p.Tables = append(p.Tables, t.name)
	}
	if !slices.Contains(p.Tables, t.name) {
		return p.cannotMirror(name)
	}
	for _, s := range p.shards {
		if !s.mirrors(t.name) {
			return p.cannotMirror(s.qualified(t.name))
		}
		if t.altered || t.rebound {
			p.add("attach "+s.qualified(t.name), "ALTER TABLE %s ATTACH PARTITION %s %s", name, s.qualified(t.name), t.by.bound(s.number))
		}
	}
	p.planGuards(t)
	if t.rebound {
		p.planPlacementCheck(t)
	}
	p.checkUniqueKeys(t)
	if !slices.ContainsFunc(p.shards, func(s *shard) bool { return slices.Contains(s.filled, t.name) }) {
		p.warn("%s is empty: after loading it, run ANALYZE %[1]s, or PostgreSQL will fetch rows where it could ship a mosaic", name)
	}
	return nil
}

// mirrors reports whether the shard's schema will hold its table under the same names.
func (s *shard) mirrors(name string) bool {
	foreign, attached := findTable(s.local.foreignTables, name)
	renamed := foreign.remoteName != name || slices.ContainsFunc(foreign.columns, func(c column) bool { return c.name != c.remoteName })
	return slices.Contains(s.Tables, name) && (!attached || !renamed)
}

func (p *sharding) cannotMirror(name string) error {
	return fmt.Errorf("%s must have the names and columns that it has on the shards: undo any renaming, and fix the following\n%s",
		name, strings.Join(p.Warnings, "\n"))
}

func (p *sharding) checkUniqueKeys(t *shardedTable) {
	for _, ix := range p.shards[0].indexes {
		if ix.table == t.name && ix.unique && !slices.Contains(ix.key, t.key.name) {
			p.warn("index %s lacks column %s, so its key is unique within each shard, but not in %s",
				quoteName(ix.name), quoteName(t.key.name), p.qualified(t.name))
		}
	}
}
