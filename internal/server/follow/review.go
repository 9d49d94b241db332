package follow

import (
	"cmp"
	"context"
	"fmt"
	"reflect"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/types"
)

// review compares the members with the source's catalogs, while no stream is open. It follows
// the changes that need no copy, and marks the tables that need one.
func (f *follower) review(ctx context.Context, src *source) error {
	if err := src.checkPublications(ctx, f.sub); err != nil {
		return err
	}
	if err := f.publishChildren(ctx, src); err != nil {
		return err
	}
	if _, err := src.Exec(ctx, beginReading); err != nil {
		return fromSource(err)
	}
	tables, err := src.describe(ctx, f.sub, f.sub.sources())
	if err != nil {
		return err
	}
	if problems := f.sub.problems(tables); problems != nil {
		return errProblems(problems)
	}
	for i, m := range f.sub.Members {
		if !m.isFollowed() {
			continue
		}
		if err := f.reviewMember(ctx, src, i, tables[i]); err != nil {
			return err
		}
	}
	_, err = src.Exec(ctx, "COMMIT")
	return fromSource(err)
}

func (f *follower) reviewMember(ctx context.Context, src *source, i int, now published) error {
	m := f.sub.Members[i]
	was, d := m.Source, compare(m.Source, now)
	if d.isHarmless() && reflect.DeepEqual(now.succeeding(was), was) {
		return nil
	}
	if d.outdates == "" && d.attached != nil && !src.areEmpty(ctx, d.attached) {
		d.outdates = d.attached[0].Name + " was attached"
	}
	if d.outdates != "" {
		f.log.Warn("a table is copied again", "table", was.String(), "reason", d.outdates)
		return f.outdate(ctx, d.outdates, func(other member) bool { return other.Local == m.Local })
	}
	var position lsn
	if err := src.QueryRow(ctx, "SELECT "+insertedEnd).Scan(&position); err != nil {
		return fromSource(err)
	}
	m.Source = now.succeeding(was)
	f.logWarnings(was, m.Source)
	for _, k := range d.attached {
		m.Source.part(k.OID).EmptyAt = position
	}
	added := m.Source.Columns[len(was.Columns):]
	missing, err := src.readMissing(ctx, now, added)
	if err != nil {
		return err
	}
	if d.alters {
		m.AlteredAt = position
	}
	err = f.amend(ctx, func(c *change, sub *subscription) error {
		if *sub = sub.withMember(i, m); !d.alters {
			return nil
		}
		if err := c.renameColumns(m.Local, was, m.Source); err != nil {
			return err
		}
		if err := c.addColumns(m.Local, added, missing); err != nil {
			return err
		}
		return c.addLabels(m)
	})
	if err == nil {
		f.alterForeignTable(ctx, alteration{was, m.Source})
	}
	return err
}

// outdate stops applying changes to some members, until they have a new copy.
func (f *follower) outdate(ctx context.Context, reason string, which func(member) bool) error {
	return f.amend(ctx, func(c *change, sub *subscription) error { return c.outdate(sub, reason, which) })
}

func (c *change) outdate(sub *subscription, reason string, which func(member) bool) error {
	for i, m := range sub.Members {
		if !which(m) {
			continue
		}
		if err := c.dropNext(m); err != nil {
			return err
		}
		if m.isFollowed() {
			m.Outdated = reason
		}
		m.CopiedAt, m.Next = 0, nil
		*sub = sub.withMember(i, m)
	}
	return nil
}

func partOIDs(parts []part) []uint32 {
	oids := make([]uint32, len(parts))
	for i, k := range parts {
		oids[i] = k.OID
	}
	return oids
}

// areEmpty reports false when it cannot tell, as when a part is locked.
func (s *source) areEmpty(ctx context.Context, parts []part) (empty bool) {
	err := s.briefly(ctx, func() error {
		return s.QueryRow(ctx, "SELECT bool_and(pg_relation_size(oid) IS NOT DISTINCT FROM 0) FROM unnest($1::oid[]) oid", partOIDs(parts)).Scan(&empty)
	})
	return err == nil && empty
}

// briefly runs read inside a transaction, and then releases the locks that it has taken.
func (s *source) briefly(ctx context.Context, read func() error) error {
	if _, err := s.Exec(ctx, "SAVEPOINT brief"); err != nil {
		return fromSource(err)
	}
	failure := read()
	_, err := s.Exec(ctx, "ROLLBACK TO brief; RELEASE brief")
	return cmp.Or(failure, fromSource(err))
}

// readMissing returns, by name, the values that added columns have in the rows that are older
// than they. The stream never says.
func (s *source) readMissing(ctx context.Context, p published, added []column) (missing map[string]string, err error) {
	err = s.QueryRow(ctx, `SELECT jsonb_object_agg(attname, array_to_string(attmissingval, '')) FROM pg_attribute
		WHERE attrelid = ANY ($1) AND attname = ANY ($2) AND atthasmissing`, partOIDs(p.Parts), columnNames(added)).Scan(&missing)
	return missing, fromSource(err)
}

// publishChildren adds new children by inheritance to a publication that pgmosaic follow has
// made, which PostgreSQL does not do. One that it cannot add is then reported as a problem.
func (f *follower) publishChildren(ctx context.Context, src *source) error {
	if !f.sub.ownsPublication() {
		return nil
	}
	tables, err := src.describe(ctx, f.sub, f.sub.sources())
	for _, p := range tables {
		for _, child := range p.Parts {
			if !p.merges() || len(child.Routes) > 0 || len(p.Parts[0].Routes) == 0 {
				continue
			}
			if err := src.publishLike(ctx, f.sub.Name, child, p.Parts[0].Routes); err != nil {
				f.log.Debug("cannot publish a child", "table", child.Name, "error", err.Error())
			}
		}
	}
	return err
}

// publishLike gives a child its parent's column list and filter. PostgreSQL tests the replica
// identity when it starts a DELETE, so nothing is committed under which writes would fail.
func (s *source) publishLike(ctx context.Context, publication string, child part, parent []route) error {
	return pgx.BeginFunc(ctx, s, func(pgx.Tx) error {
		if _, err := s.Exec(ctx, briefLockTimeout); err != nil {
			return err
		}
		list := ""
		if parent[0].Columns != nil {
			list = " (" + types.QuoteNames(parent[0].Columns) + ")"
		}
		where, err := s.readFilter(ctx, parent)
		if err == nil {
			_, err = s.Exec(ctx, fmt.Sprintf("ALTER PUBLICATION %s ADD TABLE ONLY %s%s%s; EXPLAIN DELETE FROM ONLY %[2]s", types.QuoteName(publication), child.Name, list, where))
		}
		return err
	})
}
