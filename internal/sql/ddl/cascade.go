package ddl

import (
	"fmt"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/types"
)

// maxReported is how many dependent objects a message lists.
const maxReported = 100

// dropSet is the objects that a statement drops, and all that depend on them.
type dropSet struct {
	*runner
	named      []string
	dependents []dependency
	dropped    map[types.OID]bool
}

type dependency struct{ object, on string }

func (r *runner) newDropSet() *dropSet { return &dropSet{runner: r, dropped: map[types.OID]bool{}} }

// name adds an object that the statement names. If it is a table or view, t is set.
func (d *dropSet) name(description string, t *catalog.Table) {
	if d.named = append(d.named, description); t != nil {
		d.dropped[t.OID] = true
	}
}

// addDependent adds a table or view that depends on something being dropped.
func (d *dropSet) addDependent(t *catalog.Table, on string) {
	if !d.dropped[t.OID] {
		d.dropped[t.OID] = true
		d.dependents = append(d.dependents, dependency{d.describe(relation{Table: t}), on})
		d.addDependentViews(t)
	}
}

func (d *dropSet) addDependentViews(t *catalog.Table) {
	for _, view := range d.viewsOn(t) {
		d.addDependent(view, d.describe(relation{Table: t}))
	}
}

// viewsOn returns the views whose queries name t.
func (r *runner) viewsOn(t *catalog.Table) (views []*catalog.Table) {
	for _, other := range r.catalog().Tables() {
		if other.View != nil && other.OID != t.OID && slices.Contains(other.View.DependsOn, t.OID) {
			views = append(views, other)
		}
	}
	return views
}

// finish drops the tables and views, unless dependents stand in the way.
func (d *dropSet) finish(behavior pg.DropBehavior) error {
	if len(d.dependents) > 0 {
		if behavior != pg.DropBehavior_DROP_CASCADE {
			return d.refusal()
		}
		d.Notice(d.cascadeNotice())
	}
	for _, t := range d.catalog().Tables() {
		if !d.dropped[t.OID] {
			continue
		}
		if err := d.Tx.DropTable(t.OID); err != nil {
			return err
		}
	}
	return nil
}

func (d *dropSet) refusal() error {
	err := sqlerr.New(sqlerr.DependentObjectsStillExist, "cannot drop %s because other objects depend on it", d.named[0])
	if len(d.named) > 1 {
		err.Message = "cannot drop desired object(s) because other objects depend on them"
	}
	err.Detail = d.list(func(dep dependency) string { return dep.object + " depends on " + dep.on })
	return err.WithHint("Use DROP ... CASCADE to drop the dependent objects too.")
}

func (d *dropSet) cascadeNotice() *sqlerr.Error {
	lines := d.list(func(dep dependency) string { return "drop cascades to " + dep.object })
	if len(d.dependents) == 1 {
		return sqlerr.New(sqlerr.SuccessfulCompletion, "%s", lines)
	}
	return sqlerr.New(sqlerr.SuccessfulCompletion, "drop cascades to %d other objects", len(d.dependents)).WithDetail("%s", lines)
}

func (d *dropSet) list(line func(dependency) string) string {
	var lines []string
	for _, dep := range d.dependents[:min(len(d.dependents), maxReported)] {
		lines = append(lines, line(dep))
	}
	if rest := len(d.dependents) - len(lines); rest > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", rest))
	}
	return strings.Join(lines, "\n")
}
