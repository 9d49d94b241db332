package follow

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/fdw"
	"pgmosaic/internal/types"
)

// alteration is a table's description before and after its columns changed here.
type alteration struct{ was, now published }

// foreignRetryInterval is long, since each try makes the foreign table's readers wait.
const foreignRetryInterval = 5 * time.Second

// foreignBacklog is the changes of the copy that its foreign table has yet to get.
type foreignBacklog struct {
	sync.Mutex
	changes [][]fdw.ColumnChange
	triedAt time.Time
}

// alterForeignTable gives the subscription's foreign table a change that its copy has had.
func (f *follower) alterForeignTable(ctx context.Context, a alteration) {
	changes := a.columnChanges()
	if f.sub.ForeignTable == "" || len(f.sub.Members) != 1 || len(changes) == 0 {
		return
	}
	f.foreign.Lock()
	f.foreign.changes, f.foreign.triedAt = append(f.foreign.changes, changes), time.Time{}
	f.foreign.Unlock()
	f.retryForeignTable(ctx)
}

// retryForeignTable works off the backlog. A failure stops nothing, but shows in last_error.
func (f *follower) retryForeignTable(ctx context.Context) {
	b := &f.foreign
	b.Lock()
	defer b.Unlock()
	if len(b.changes) == 0 || time.Since(b.triedAt) < foreignRetryInterval {
		return
	}
	sub, warning := f.stored(), ""
	src, err := sub.connect(ctx)
	if err == nil {
		defer src.Close(ctx)
	}
	for err == nil && len(b.changes) > 0 {
		t := f.config.Store.Catalog().TableByOID(sub.Members[0].Local)
		if t == nil { // it is being swapped
			return
		}
		if err = fdw.AlterColumns(ctx, src.Conn, sub.ForeignTable, pgx.Identifier{t.Schema, t.Name}, b.changes[0]); err == nil {
			b.changes = b.changes[1:]
		}
	}
	if err != nil {
		if warning = fmt.Sprintf("foreign table %s does not yet have the columns of the copy: %v", sub.ForeignTable, err); b.triedAt.IsZero() {
			f.log.Warn(warning)
		}
	}
	b.triedAt = time.Now()
	f.update(func() { f.warning = warning })
}

func (a alteration) columnChanges() (changes []fdw.ColumnChange) {
	dropped := a.was.kept()
	for _, c := range a.now.kept() {
		change := fdw.ColumnChange{Name: c.Name, Type: c.foreignType(), ASCII: c.Collation.local() == types.ASCIICollation}
		if old := predecessor(a.was, a.now, c); old != nil {
			dropped = filter(dropped, func(other column) bool { return other.Name != old.Name })
			change.Was = old.Name
			change.Nullable = slices.Contains(a.was.localKey(), old.Name) && (a.now.merges() || !slices.Contains(a.now.localKey(), c.Name))
			if old.Type == c.Type && old.Mod == c.Mod && old.AsText == c.AsText && (old.Number == 0 || old.Collation == c.Collation) {
				change.Type = ""
			}
		}
		if change.Was != change.Name || change.Type != "" || change.Nullable {
			changes = append(changes, change)
		}
	}
	for _, old := range dropped {
		changes = append(changes, fdw.ColumnChange{Was: old.Name})
	}
	return changes
}

func (c column) foreignType() string {
	switch {
	case !c.AsText:
		return c.Base.SQL
	case c.Base.Array:
		return "text[]"
	default:
		return "text"
	}
}
