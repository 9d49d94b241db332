package catalog

import (
	"testing"

	"pgmosaic/internal/types"
)

func places() *Table {
	return &Table{
		OID: 1, Schema: PublicSchema, Name: `pla"ces`,
		Columns: []Column{
			{Name: "id", Type: types.Int8, Mod: types.NoMod, NotNull: true, Identity: IdentityAlways},
			{Name: "code", Type: types.Text, Mod: types.NoMod, Collation: types.ASCIICollation},
			{Name: "x", Type: types.Float8, Missing: types.NewFloat(-0.1), Default: "1"},
			{Name: "note", Type: types.Text, Missing: types.NewText("")},
			{Name: "gone", Type: types.Bytea, Missing: types.NewText("\xff"), Dropped: true},
		},
		Indexes: []*Index{{OID: 2, Name: "i", Method: "artree", Columns: []int{1}, Include: []int{0}, Options: map[string]string{"a": "b"}}},
		Checks:  []Check{{OID: 3, Name: "c", Expr: "x < 1"}},
	}
}

func catalogOf(tables ...*Table) *Catalog {
	return New([]Schema{{OID: PublicOID, Name: PublicSchema}}, tables)
}

func TestStoredFormKeepsEverything(t *testing.T) {
	view := &Table{OID: 4, Schema: PublicSchema, Name: "v", View: &View{Query: "SELECT 1", SearchPath: []string{"s"}, DependsOn: []types.OID{1}}}
	before := catalogOf(view, places())
	data, err := before.Encode()
	if err != nil {
		t.Fatal(err)
	}
	after, err := Decode(data)
	if err != nil {
		t.Fatal(err)
	}
	owner, _ := after.Index(PublicSchema, "i")
	if !owner.Equal(places()) || !after.Table(PublicSchema, "v").Equal(view) || after.Version() == before.Version() {
		t.Errorf("%s was read back wrongly", data)
	}
	if _, err := Decode([]byte(`{"tables":[{"columns":[{"type":1}]}]}`)); err == nil {
		t.Error("an unknown type was accepted")
	}
}

func TestWhatEachChangeInvalidates(t *testing.T) {
	add := func(c Column) func(*Table) { return func(t *Table) { t.Columns = append(t.Columns, c) } }
	for name, c := range map[string]struct {
		change                        func(*Table)
		sameRows, admits, sharesIndex bool
	}{
		"rename":            {func(t *Table) { t.Name, t.Indexes[0].Name = "other", "j" }, true, true, true},
		"option":            {func(t *Table) { t.Indexes[0].Options = nil }, true, true, false},
		"add column":        {add(Column{Type: types.Text}), false, true, true},
		"add filled column": {add(Column{Type: types.Int4, NotNull: true, Missing: types.NewInt(1)}), false, true, true},
		"add empty column":  {add(Column{Type: types.Int4, NotNull: true}), false, false, true},
		"set not null":      {func(t *Table) { t.Columns[1].NotNull = true }, false, false, true},
		"retype":            {func(t *Table) { t.Columns[0].Type = types.Int4 }, false, false, false},
		"drop check":        {func(t *Table) { t.Checks = nil }, false, true, true},
		"change check":      {func(t *Table) { t.Checks[0].Expr = "x < 0" }, false, false, true},
	} {
		old, changed := places(), places()
		c.change(changed)
		if changed.Equal(old) || changed.SameRows(old) != c.sameRows || changed.Admits(old) != c.admits ||
			old.SharesIndex(changed, changed.Indexes[0]) != c.sharesIndex {
			t.Errorf("%s is misjudged", name)
		}
	}
}

func TestConsistent(t *testing.T) {
	c := catalogOf(places())
	clash := c.WithTables(map[types.OID]*Table{9: {OID: 9, Schema: PublicSchema, Name: "i"}})
	if !c.Consistent() || clash.Consistent() || c.WithoutSchema(PublicSchema).Consistent() {
		t.Error("Consistent is wrong")
	}
	if fixed := clash.WithTables(map[types.OID]*Table{1: nil}); !fixed.Consistent() || len(clash.Tables()) != 2 {
		t.Error("dropping a table has failed, or has changed the catalog before it")
	}
}
