package builtin

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"pgmosaic/internal/sql/builtin/aggregates"
	"pgmosaic/internal/sql/builtin/arrayfuncs"
	"pgmosaic/internal/sql/builtin/bitfuncs"
	"pgmosaic/internal/sql/builtin/comparefuncs"
	"pgmosaic/internal/sql/builtin/cubefuncs"
	"pgmosaic/internal/sql/builtin/datefuncs"
	"pgmosaic/internal/sql/builtin/earthfuncs"
	"pgmosaic/internal/sql/builtin/enumfuncs"
	"pgmosaic/internal/sql/builtin/geometryfuncs"
	"pgmosaic/internal/sql/builtin/hashfuncs"
	"pgmosaic/internal/sql/builtin/jsonfuncs"
	"pgmosaic/internal/sql/builtin/mathfuncs"
	"pgmosaic/internal/sql/builtin/numberformat"
	"pgmosaic/internal/sql/builtin/numberfuncs"
	"pgmosaic/internal/sql/builtin/patternfuncs"
	"pgmosaic/internal/sql/builtin/postgisfuncs"
	"pgmosaic/internal/sql/builtin/storefuncs"
	"pgmosaic/internal/sql/builtin/sysfuncs"
	"pgmosaic/internal/sql/builtin/textfuncs"
	"pgmosaic/internal/sql/builtin/vectorfuncs"
	"pgmosaic/internal/sql/funcs"
	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/types"
)

var update = flag.Bool("update", false, "rewrite the generated part of the reference")

const (
	referencePath = "../../../docs/functions.md"
	generatedMark = "<!-- The rest is written by: go generate ./internal/sql/builtin -->\n"
)

var sections = []struct {
	title    string
	register func(*funcs.Registry)
}{
	{"Comparison", comparefuncs.Register},
	{"Arithmetic", numberfuncs.Register},
	{"Mathematics", mathfuncs.Register},
	{"Formatting numbers", numberformat.Register},
	{"Aggregates", aggregates.Register},
	{"Points, boxes, circles and polygons", geometryfuncs.Register},
	{"Cubes", cubefuncs.Register},
	{"Vectors", vectorfuncs.Register},
	{"Geometries and geographies", postgisfuncs.Register},
	{"Distances on the earth", earthfuncs.Register},
	{"Arrays", arrayfuncs.Register},
	{"Enums", enumfuncs.Register},
	{"Dates and times", datefuncs.Register},
	{"Strings", textfuncs.Register},
	{"Bit strings", bitfuncs.Register},
	{"Pattern matching", patternfuncs.Register},
	{"JSON", jsonfuncs.Register},
	{"Hashes", hashfuncs.Register},
	{"The session", sysfuncs.Register},
	{"The catalog", pgcatalog.Register},
	{"The store", storefuncs.Register},
}

func TestReferenceIsCurrent(t *testing.T) {
	page, err := os.ReadFile(referencePath)
	if err != nil {
		t.Fatal(err)
	}
	introduction, _, _ := strings.Cut(string(page), generatedMark)
	switch want := introduction + generatedMark + reference(t); {
	case *update:
		if err := os.WriteFile(referencePath, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	case string(page) != want:
		t.Error("docs/functions.md is out of date: run go generate ./internal/sql/builtin")
	}
}

func reference(t *testing.T) string {
	t.Helper()
	whole := NewRegistry()
	pgcatalog.Register(whole)
	storefuncs.Register(whole)
	unlisted := len(whole.Functions()) + len(whole.Operators())
	var page strings.Builder
	for _, s := range sections {
		r := funcs.NewRegistry()
		s.register(r)
		fmt.Fprintf(&page, "\n## %s\n", s.title)
		writeTable(&page, "Operator", r.Operators())
		writeTable(&page, "Function", r.Functions())
		unlisted -= len(r.Functions()) + len(r.Operators())
	}
	if unlisted != 0 {
		t.Errorf("%d overloads are in no section", unlisted)
	}
	writeCasts(&page)
	return page.String()
}

// writeTable gives one row to the names that have the same signatures.
func writeTable(page *strings.Builder, heading string, list []*funcs.Func) {
	signatures := map[string][]*funcs.Func{}
	for _, f := range list {
		signatures[f.Name] = append(signatures[f.Name], f)
	}
	var cells []string
	names := map[string][]string{}
	for _, name := range slices.Sorted(maps.Keys(signatures)) {
		cell := describe(signatures[name])
		if names[cell] == nil {
			cells = append(cells, cell)
		}
		names[cell] = append(names[cell], "`"+strings.ReplaceAll(name, "|", `\|`)+"`")
	}
	if len(cells) > 0 {
		fmt.Fprintf(page, "\n| %s | Signatures |\n|---|---|\n", heading)
	}
	for _, cell := range cells {
		fmt.Fprintf(page, "| %s | %s |\n", strings.Join(names[cell], " "), cell)
	}
}

// describe gathers the argument lists that have one result.
func describe(overloads []*funcs.Func) string {
	var results, lines []string
	lists := map[string][]string{}
	for _, f := range overloads {
		result := resultOf(f)
		if lists[result] == nil {
			results = append(results, result)
		}
		lists[result] = append(lists[result], argumentsOf(f))
	}
	for _, result := range results {
		lines = append(lines, strings.Join(lists[result], " ")+" → "+result)
	}
	return strings.Join(lines, "<br>")
}

func shortName(t *types.Type) string {
	switch {
	case t.Elem != nil && t.Elem.Array == t:
		return shortName(t.Elem) + "[]"
	case t == types.Char:
		return t.SQLName
	}
	return t.Name
}

func argumentsOf(f *funcs.Func) string {
	var names []string
	for _, t := range f.Args {
		names = append(names, shortName(t))
	}
	switch last := len(names) - 1; {
	case f.Variadic:
		names = append(names, "…")
	case f.OrderedSet:
		return fmt.Sprintf("(%s) WITHIN GROUP (%s)", strings.Join(names[:last], ", "), names[last])
	case f.Aggregate != nil && last < 0:
		return `(\*)`
	}
	return "(" + strings.Join(names, ", ") + ")"
}

func resultOf(f *funcs.Func) string {
	result := shortName(f.Result)
	switch {
	case f.Set != nil:
		result = "setof " + result
	case f.Aggregate != nil:
		result += ", *aggregate*"
	}
	return result + [...]string{funcs.Stable: ", *stable*", funcs.Volatile: ", *volatile*"}[f.Volatility]
}

func writeCasts(page *strings.Builder) {
	page.WriteString("\n## Casts\n\nAny type also casts to and from the string types through its text form, and an array casts as its elements do.\n" +
		"\n| From | Implicitly to | On assignment to | Explicitly to |\n|---|---|---|---|\n")
	for _, from := range types.All() {
		var targets [funcs.Explicit + 1][]string
		for _, to := range types.All() {
			if context, ok := listedCast(from, to); ok && from != to {
				targets[context] = append(targets[context], shortName(to))
			}
		}
		if len(slices.Concat(targets[:]...)) > 0 {
			fmt.Fprintf(page, "| %s | %s | %s | %s |\n", shortName(from),
				strings.Join(targets[funcs.Implicit], ", "), strings.Join(targets[funcs.Assignment], ", "), strings.Join(targets[funcs.Explicit], ", "))
		}
	}
}
