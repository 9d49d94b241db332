package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/parse"
	"pgmosaic/internal/sql/parse/sqltree"
	"pgmosaic/internal/storage/catalog"
)

// Stored SQL text names a user's type, or a sequence, only in a cast and always with its
// schema: 'low'::public.level. This file finds those casts, for DROP and for renames.

// storedText is one piece of SQL in the definition of a table or a view.
type storedText struct {
	text     *string
	column   int    // whose default or generation expression it is, or -1
	describe string // as messages about dependencies do
	remove   func(*catalog.Table)
}

// textsOf returns a copy of old, and the pieces of SQL in that copy.
func (r *runner) textsOf(old *catalog.Table) (t *catalog.Table, texts []storedText) {
	t = old.Clone()
	if t.View != nil {
		t.View = new(*t.View)
		return t, []storedText{{text: &t.View.Query, column: -1}}
	}
	for i := range t.Columns {
		texts = append(texts, storedText{&t.Columns[i].Default, i, "default value for " + r.describeColumn(t, i), func(t *catalog.Table) {
			t.Columns[i].Default = ""
		}})
	}
	for i, check := range t.Checks {
		texts = append(texts, storedText{&t.Checks[i].Expr, -1, "constraint " + check.Name + " on " + r.describe(relation{Table: t}), func(t *catalog.Table) {
			t.Checks = slices.DeleteFunc(t.Checks, func(c catalog.Check) bool { return c.OID == check.OID })
		}})
	}
	for i, shared := range t.Indexes {
		if shared.IsPlain() {
			continue
		}
		ix := *shared
		ix.Expressions, t.Indexes[i] = slices.Clone(ix.Expressions), &ix
		stored := storedText{&ix.Predicate, -1, r.describe(relation{Table: t, Index: &ix}), func(t *catalog.Table) {
			t.Indexes = slices.DeleteFunc(t.Indexes, func(other *catalog.Index) bool { return other.OID == ix.OID })
		}}
		texts = append(texts, stored)
		for key := range ix.Expressions {
			stored.text = &ix.Expressions[key]
			texts = append(texts, stored)
		}
	}
	return t, slices.DeleteFunc(texts, func(s storedText) bool { return *s.text == "" })
}

func parseStored(t *catalog.Table, text string) (n *pg.Node, err error) {
	if t.View != nil {
		n, err = sqltree.ParseQuery(text)
	} else {
		n, err = parse.ParseExpr(text)
	}
	return n, unlocated(err)
}

// textsWith is textsOf, but only for the pieces in which a word occurs. That saves parsing the others.
func (r *runner) textsWith(word string, old *catalog.Table) (*catalog.Table, []storedText) {
	t, texts := r.textsOf(old)
	return t, slices.DeleteFunc(texts, func(s storedText) bool { return !strings.Contains(*s.text, word) })
}

// rewriteCasts offers the stored casts to a type to rewrite, which reports whether it has changed one.
func (r *runner) rewriteCasts(typeName string, rewrite func(*pg.TypeCast) (bool, error)) error {
	for _, old := range r.catalog().Tables() {
		t, texts := r.textsWith(typeName, old)
		for _, stored := range texts {
			if err := stored.rewriteCasts(t, rewrite); err != nil {
				return err
			}
		}
		if t.Equal(old) {
			continue
		}
		if err := r.put(t); err != nil {
			return err
		}
	}
	return nil
}

func (s storedText) rewriteCasts(t *catalog.Table, rewrite func(*pg.TypeCast) (bool, error)) error {
	tree, err := parseStored(t, *s.text)
	if err != nil {
		return err
	}
	names, changed := nameRewriter{}.nameResults(tree), false
	for cast := range sqltree.All[*pg.TypeCast](tree) {
		rewritten, err := rewrite(cast)
		if changed = changed || rewritten; err != nil {
			return err
		}
	}
	if changed {
		keepNames(names)
		*s.text, err = sqltree.Deparse(tree)
	}
	return err
}

// addDependentTexts adds whatever has a cast that names the object described as on.
func (d *dropSet) addDependentTexts(on, typeName string, names func(*pg.TypeCast) bool) error {
	for _, old := range d.catalog().Tables() {
		_, texts := d.textsWith(typeName, old)
		for _, stored := range texts {
			tree, err := parseStored(old, *stored.text)
			switch {
			case err != nil:
			case d.dropped[old.OID] || d.goesWithColumn(old, stored, tree):
			case !slices.ContainsFunc(slices.Collect(sqltree.All[*pg.TypeCast](tree)), names):
			case old.View != nil:
				d.addDependent(old, on)
			case stored.column >= 0 && old.Columns[stored.column].Generated:
				err = d.addDependentColumn(old, stored.column, on)
			case !slices.Contains(d.dependents, dependency{stored.describe, on}):
				d.dependents = append(d.dependents, dependency{stored.describe, on})
				d.edits[old.OID] = append(d.edits[old.OID], stored.remove)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// goesWithColumn reports whether a default or a check belongs to a column that is being dropped.
func (d *dropSet) goesWithColumn(t *catalog.Table, stored storedText, tree *pg.Node) bool {
	return slices.ContainsFunc(d.columns[t.OID], func(position int) bool {
		return position == stored.column || slices.Contains(sqltree.ColumnNames(tree), t.Columns[position].Name)
	})
}
