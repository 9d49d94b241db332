package fdw

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/jackc/pgx/v5"
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/types"
)

// Partitioning says which shard holds a row.
type Partitioning struct {
	column string
	byHash bool
	splits []string // for ranges: the least key of each shard but the first
	shards int
}

// ParsePartitioning reads "hash (column)" or "range (column)", as written after
// PARTITION BY. Ranges need the least key of each shard but the first, in splitAt.
func ParsePartitioning(partitionBy string, splitAt []string, shards int) (Partitioning, error) {
	by, err := parsePartitionKey(partitionBy)
	by.splits, by.shards = splitAt, shards
	switch {
	case err != nil:
	case shards < 1:
		err = errors.New("there must be a shard")
	case by.byHash && len(splitAt) > 0:
		err = errors.New("partitioning by hash takes no values to split at")
	case !by.byHash && len(splitAt) != shards-1:
		err = fmt.Errorf("partitioning by range needs a value to split at for each shard but the first: %d, not %d", shards-1, len(splitAt))
	}
	return by, err
}

func parsePartitionKey(text string) (Partitioning, error) {
	create := parseOne("CREATE TABLE t () PARTITION BY " + text).GetCreateStmt()
	spec := create.GetPartspec()
	if params := spec.GetPartParams(); len(params) == 1 && spec.Strategy != pg.PartitionStrategy_PARTITION_STRATEGY_LIST {
		key := params[0].GetPartitionElem()
		extras := len(key.Collation) + len(key.Opclass) + len(create.Options) + len(create.AccessMethod) + len(create.Tablespacename)
		if key.Name != "" && extras == 0 && create.Oncommit == pg.OnCommitAction_ONCOMMIT_NOOP {
			return Partitioning{column: key.Name, byHash: spec.Strategy == pg.PartitionStrategy_PARTITION_STRATEGY_HASH}, nil
		}
	}
	return Partitioning{}, fmt.Errorf(`cannot partition by %q: write "hash (column)" or "range (column)", with one column`, text)
}

func (by Partitioning) key() string {
	if by.byHash {
		return "HASH (" + quoteName(by.column) + ")"
	}
	return "RANGE (" + quoteName(by.column) + ")"
}

// forKey rewrites the splits as PostgreSQL prints values of the key's type, so that
// they compare with the catalog's and mean the same in any session.
func (by Partitioning) forKey(ctx context.Context, tx pgx.Tx, key column) (Partitioning, error) {
	rows, _ := tx.Query(ctx, "SELECT split::"+key.typeName+"::text FROM unnest($1::text[]) split", by.splits)
	var err error
	by.splits, err = pgx.CollectRows(rows, pgx.RowTo[string])
	return by, err
}

// bound is the FOR VALUES clause of a shard. Shards count from 0.
func (by Partitioning) bound(shard int) string {
	if by.byHash {
		return fmt.Sprintf("FOR VALUES WITH (MODULUS %d, REMAINDER %d)", by.shards, shard)
	}
	from, to := "MINVALUE", "MAXVALUE"
	if shard > 0 {
		from = quoteText(by.splits[shard-1])
	}
	if shard < len(by.splits) {
		to = quoteText(by.splits[shard])
	}
	return fmt.Sprintf("FOR VALUES FROM (%s) TO (%s)", from, to)
}

// boundValues normalises a FOR VALUES clause for comparison, since PostgreSQL prints
// some numbers in quotes and some without.
func boundValues(clause string) []string {
	bound := parseOne("CREATE TABLE p PARTITION OF t " + clause).GetCreateStmt().GetPartbound()
	values := []string{fmt.Sprint(bound.GetModulus(), bound.GetRemainder())}
	for _, n := range append(bound.GetLowerdatums(), bound.GetUpperdatums()...) {
		switch c := n.GetAConst(); {
		case c == nil:
			values = append(values, "unbounded")
		case c.GetIval() != nil:
			values = append(values, "="+strconv.Itoa(int(c.GetIval().Ival)))
		default:
			values = append(values, "="+c.GetFval().GetFval()+c.GetSval().GetSval())
		}
	}
	return values
}

// PostgreSQL places a row by its key's hash under hashSeed, plus hashAddend,
// as an unsigned 64-bit number. Both are part of its on-disk format.
const (
	hashSeed   = 0x7A5B22367996DCFD
	hashAddend = 0x49A0F4DD15E5A8E3

	// The hash of an array of one element is the element's, plus this.
	arrayHashAddend = 31
)

// rowFilter is the condition on a shard's rows, in the form that a publication
// takes. It cannot call satisfies_hash_partition, which needs the partitioned
// table before the shards have tables to make it from.
func (by Partitioning) rowFilter(shard int, key column) string {
	name := types.QuoteIdent(key.name)
	if by.byHash {
		remainder := fmt.Sprintf("(hash_array_extended(ARRAY[%s], %d) + 2::numeric ^ 64 + %d) %% 2::numeric ^ 64 %% %d",
			name, int64(hashSeed), int64(hashAddend-arrayHashAddend), by.shards)
		if !key.notNull {
			remainder = fmt.Sprintf("CASE WHEN %s IS NULL THEN 0 ELSE %s END", name, remainder)
		}
		return fmt.Sprintf("%s = %d", remainder, shard)
	}
	// The shards order text by its bytes, whatever the published table does.
	if key.collation != "" || key.foldsUnicode {
		name += " COLLATE " + quoteName(asciiCollation)
	}
	switch last := len(by.splits); {
	case last == 0:
		return name + " IS NOT NULL"
	case shard == 0:
		return name + " < " + quoteText(by.splits[0])
	case shard == last:
		return name + " >= " + quoteText(by.splits[last-1])
	default:
		return name + " >= " + quoteText(by.splits[shard-1]) + " AND " + name + " < " + quoteText(by.splits[shard])
	}
}
