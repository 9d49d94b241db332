package fdw

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"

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
	// No grouping ships to a partition, and the shards would be asked one after another.
	delete(o, "use_remote_estimate")
	o["async_capable"] = "true"
	// A LIMIT never reaches a partition, so every nearest-neighbour query costs each
	// shard a whole fetch. A 10 x 10 mosaic still fits in one fetch of this size.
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

// sharding builds the Plan for a set of shards.
type sharding struct {
	*Plan
	shards    []*shard
	local     *postgresState
	state     *shardingState
	shippable []string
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
	var needed []string
	for _, s := range p.shards {
		needed = append(needed, neededExtensions(s.local, s.remote, s.indexes)...)
	}
	if p.shippable, err = p.planExtensions(p.local, needed); err != nil {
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
	p.checkCollation(p.shards[0].local, p.shards[0].remote)
	p.keepPartitionCollations()
	return nil
}

// keepPartitionCollations leaves a partitioned table's collations as they are, since
// that of its key cannot be altered, and every partition must have the same.
func (p *sharding) keepPartitionCollations() {
	for _, s := range p.shards {
		for i, t := range s.remote {
			if have, there := findTable(p.local.partitioned, t.name); there {
				s.remote[i] = p.keepCollations(have, t, func(column) string { return "the partitioned table" })
			}
		}
	}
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

func (p *sharding) planChanges(tables []*shardedTable) error {
	for _, s := range p.shards {
		s.planServer(s.local, s.config, p.shippable, shardTuning(p.state.version))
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
