package ddl

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/storage/catalog"
	"pgmosaic/internal/storage/lock"
	"pgmosaic/internal/types"
)

// maxReported is how many dependent objects a message lists.
const maxReported = 100

// dropSet is the objects that a statement drops, and all that depend on them.
type dropSet struct {
	*runner
	named      []string
	dependents []dependency
	dropped    map[types.OID]bool // relations and types

	// What the tables that stay will lose.
	columns map[types.OID][]int
	indexes []types.OID
	edits   map[types.OID][]func(*catalog.Table)
}

type dependency struct{ object, on string }

func (r *runner) newDropSet() *dropSet {
	return &dropSet{runner: r, dropped: map[types.OID]bool{}, columns: map[types.OID][]int{}, edits: map[types.OID][]func(*catalog.Table){}}
}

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

func (r *runner) describeColumn(t *catalog.Table, position int) string {
	return "column " + t.Columns[position].Name + " of " + r.describe(relation{Table: t})
}

// addDependentColumn adds a column that depends on something being dropped.
func (d *dropSet) addDependentColumn(t *catalog.Table, position int, on string) error {
	if d.dropped[t.OID] || slices.Contains(d.columns[t.OID], position) {
		return nil
	}
	d.dependents = append(d.dependents, dependency{d.describeColumn(t, position), on})
	return d.addColumn(t, position)
}

// addColumn adds a column, and the generated columns and views that read it.
func (d *dropSet) addColumn(t *catalog.Table, position int) error {
	d.columns[t.OID] = append(d.columns[t.OID], position)
	generated, err := generatedFrom(t, position)
	for i := 0; i < len(generated) && err == nil; i++ {
		err = d.addDependentColumn(t, generated[i], d.describeColumn(t, position))
	}
	views, viewErr := d.viewsOfColumn(t, position)
	for _, view := range views {
		d.addDependent(view, d.describeColumn(t, position))
	}
	return cmp.Or(err, viewErr)
}

func (r *runner) viewsOfColumn(t *catalog.Table, position int) (views []*catalog.Table, err error) {
	for _, view := range r.viewsOn(t) {
		q, err := r.readView(view, r.catalog())
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(q.trace.Columns, func(ref bind.Reference) bool { return ref.Table == t.OID && ref.Position == position }) {
			views = append(views, view)
		}
	}
	return views, nil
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

// finish drops the objects, unless dependents stand in the way.
func (d *dropSet) finish(behavior pg.DropBehavior) error {
	if err := cmp.Or(d.addSequences(), d.addForeignKeys(), d.lockIn(lock.Redefine, slices.Sorted(maps.Keys(d.dropped))...)); err != nil {
		return err
	}
	if len(d.dependents) > 0 {
		if behavior != pg.DropBehavior_DROP_CASCADE {
			return d.refusal()
		}
		d.Notice(d.cascadeNotice())
	}
	for _, t := range d.catalog().Relations() {
		if !d.dropped[t.OID] {
			continue
		}
		if err := d.Tx.DropTable(t.OID); err != nil {
			return err
		}
	}
	for _, t := range d.catalog().Tables() {
		if err := d.dropParts(t); err != nil {
			return err
		}
	}
	for _, u := range d.catalog().UserTypes() {
		if !d.dropped[u.OID] {
			continue
		}
		if err := d.Tx.DropUserType(u.OID); err != nil {
			return err
		}
	}
	return nil
}

func (d *dropSet) dropParts(old *catalog.Table) error {
	if len(d.edits[old.OID])+len(d.columns[old.OID]) == 0 {
		return nil
	}
	t := old.Clone()
	for _, edit := range d.edits[t.OID] {
		edit(t)
	}
	for _, position := range d.columns[t.OID] {
		if err := removeColumn(t, position); err != nil {
			return err
		}
	}
	return d.replace(t)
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
