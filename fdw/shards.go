package fdw

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

// shardInfix joins the local schema's name and a shard's number, from 1, to name
// the schema of that shard's foreign tables.
const shardInfix = "_shard"

func (s Schemas) ofShard(shard int) Schemas {
	return Schemas{Local: s.Local + shardInfix + strconv.Itoa(shard+1), Remote: s.Remote}
}

// shardTuning is the tuning of a shard's server.
func shardTuning(postgresVersion int) options {
	o := maps.Clone(tuning)
	o["async_capable"] = "true"
	// A LIMIT never reaches a partition, so every nearest-neighbour query costs
	// each shard a whole fetch. This size still brings a 10 x 10 mosaic in one.
	o["fetch_size"] = "128"
	if postgresVersion >= 150000 {
		o["parallel_commit"] = "true"
	}
	return o
}

// shard is a sidecar that is attached as any other, in a schema of its own.
type shard struct {
	*Plan
	number    int // from 0
	config    *pgx.ConnConfig
	local     *postgresState
	remote    []table
	indexes   []index
	followers []follower
	filled    []string // the tables that have rows
}

func (s *shard) String() string { return fmt.Sprint("shard ", s.number+1) }

// sharding is a Plan for shards in the making.
type sharding struct {
	*Plan
	shards    []*shard
	local     *postgresState
	state     *shardingState
	shippable []string
}

// shardedTable is a table that each shard holds a part of.
type shardedTable struct {
	table // as it should be in PostgreSQL
	by    Partitioning
	key   column

	present *partitionedTable // nil if PostgreSQL does not have it yet
	altered bool              // its columns change
	rebound bool              // its partitions or their bounds change
}

// PlanShards plans to attach sidecars as the shards of partitioned tables, or to
// refresh them. Each table that all of them have, with the key column, becomes
// one. Applying the plan fails, and changes nothing, if a shard holds a row that
// belongs on another.
func PlanShards(ctx context.Context, postgres *pgx.Conn, sidecars []*pgx.Conn, schemas Schemas, by Partitioning) (*Plan, error) {
	if len(sidecars) != by.shards || by.shards == 0 {
		return nil, fmt.Errorf("the partitioning is for %d shards, and %d are given", by.shards, len(sidecars))
	}
	if err := schemas.checkLength(len(schemas.ofShard(by.shards - 1).server())); err != nil {
		return nil, err
	}
	p := &sharding{Plan: &Plan{schemas: schemas}}
	err := p.read(ctx, postgres, sidecars)
	if err != nil {
		return nil, err
	}
	if p.shippable, err = p.planExtensions(p.local); err != nil {
		return nil, err
	}
	var tables []*shardedTable
	err = inspect(ctx, postgres, func(tx pgx.Tx) (err error) {
		tables, err = p.chooseTables(ctx, tx, by)
		return err
	})
	if err == nil {
		err = p.planChanges(tables)
	}
	if err != nil {
		return nil, err
	}
	return p.Plan, nil
}

func (p *sharding) read(ctx context.Context, postgres *pgx.Conn, sidecars []*pgx.Conn) (err error) {
	for i, sidecar := range sidecars {
		address := func(conn *pgx.Conn) string { return conn.PgConn().Conn().RemoteAddr().String() }
		if twin := slices.IndexFunc(sidecars[:i], func(other *pgx.Conn) bool { return address(other) == address(sidecar) }); twin >= 0 {
			return fmt.Errorf("shards %d and %d are the same sidecar, at %s", twin+1, i+1, address(sidecar))
		}
		s := &shard{Plan: &Plan{schemas: p.schemas.ofShard(i)}, number: i, config: sidecar.Config()}
		if err := s.read(ctx, postgres, sidecar); err != nil {
			return fmt.Errorf("%s: %w", s, err)
		}
		p.shards = append(p.shards, s)
	}
	if p.local, err = readPostgres(ctx, postgres, p.schemas, nil); err == nil {
		p.state, err = readSharding(ctx, postgres, p.schemas)
	}
	if err != nil {
		return fmt.Errorf("read PostgreSQL's catalog: %w", err)
	}
	return nil
}

func (s *shard) read(ctx context.Context, postgres, sidecar *pgx.Conn) (err error) {
	if s.local, s.remote, err = readBoth(ctx, postgres, sidecar, s.schemas); err != nil {
		return err
	}
	if s.indexes, err = readIndexes(ctx, sidecar, s.schemas.Remote); err != nil {
		return err
	}
	if s.followers, err = readFollowers(ctx, sidecar, s.schemas.Remote); err != nil {
		return err
	}
	rows, _ := sidecar.Query(ctx, "SELECT relname FROM pg_catalog.pg_stat_user_tables WHERE schemaname = $1 AND n_live_tup > 0", s.schemas.Remote)
	s.filled, err = pgx.CollectRows(rows, pgx.RowTo[string])
	return err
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

// checkPartitions keeps a shard that was left out by mistake from taking its rows with it.
func (p *sharding) checkPartitions(table string) error {
	for _, partition := range slices.Sorted(maps.Keys(p.state.tables[table].bounds)) {
		if !slices.ContainsFunc(p.shards, func(s *shard) bool { return s.qualified(table) == partition }) {
			return fmt.Errorf("%s has the partition %s, which is on none of these shards: give every shard, or drop that partition", p.qualified(table), partition)
		}
	}
	return nil
}

func (p *sharding) planChanges(tables []*shardedTable) error {
	for _, s := range p.shards {
		s.planServer(s.local, &s.config.Config, p.shippable, shardTuning(p.state.version))
		s.planSchema(s.local.hasSchema)
		p.take(s)
	}
	p.planSchema(p.local.hasSchema)
	p.planGuardFunction()

	// Reading every key takes long, so it comes before any lock where it can.
	for _, t := range tables {
		if !t.rebound {
			p.planPlacementCheck(t)
		}
	}
	if err := p.planGoneTables(tables); err != nil {
		return err
	}
	for _, t := range tables {
		if t.present != nil && (t.altered || t.rebound) {
			p.planDetach(t.name)
		}
	}
	for _, s := range p.shards {
		s.planTables(s.local, s.remote, p.shippable)
		p.take(s)
	}
	for _, t := range tables {
		if err := p.planPartitioned(t); err != nil {
			return err
		}
	}
	p.planMosaics(tables)

	p.analyzeTables() // and with them their partitions
	for _, s := range p.shards {
		s.Tables = slices.DeleteFunc(s.Tables, func(name string) bool { return slices.Contains(p.Tables, name) })
		s.analyzeTables()
		p.analyzed = append(p.analyzed, s.analyzed...)
	}
	return nil
}

// take moves what has been planned for a shard into the whole plan.
func (p *sharding) take(s *shard) {
	for _, c := range s.changes {
		p.changes = append(p.changes, change{s.String() + ": " + c.purpose, c.sql})
	}
	p.Warnings = append(p.Warnings, s.Warnings...)
	s.changes, s.Warnings = nil, nil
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
	return fmt.Errorf("%s must have the names and columns that it has on the shards: undo any renaming, and mend the following\n%s",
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
