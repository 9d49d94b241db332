package follow

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pgx/v5"

	"pgmosaic/fdw"
	"pgmosaic/internal/types"
)

// alterForeignTable gives the subscription's foreign table the changes that its copy has had.
// A failure stops nothing, but shows in last_error.
func (f *follower) alterForeignTable(ctx context.Context, altered []alteration) {
	if f.sub.ForeignTable == "" || len(f.sub.Members) != 1 || len(altered) != 1 {
		return
	}
	changes := altered[0].columnChanges()
	if len(changes) == 0 {
		return
	}
	src, err := f.sub.connect(ctx)
	if err == nil {
		defer src.Close(ctx)
		t := f.config.Store.Catalog().TableByOID(f.sub.Members[0].Local)
		err = fdw.AlterColumns(ctx, src.Conn, f.sub.ForeignTable, pgx.Identifier{t.Schema, t.Name}, changes)
	}
	if err != nil {
		warning := fmt.Sprintf("foreign table %s no longer has the columns of the copy: %v\nRun pgmosaic attach or follow again.", f.sub.ForeignTable, err)
		f.log.Warn(warning)
		f.update(func() { f.warning = warning })
	}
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
