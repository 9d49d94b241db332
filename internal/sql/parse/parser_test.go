package parse

import (
	"strings"
	"testing"
	"unicode/utf8"

	pg "github.com/pganalyze/pg_query_go/v6"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protopath"
	"google.golang.org/protobuf/reflect/protorange"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// located returns a copy of a statement's tree, with offsets into the client's text.
func located(t *testing.T, s Statement) *pg.Node {
	t.Helper()
	tree := proto.CloneOf(s.Node)
	err := protorange.Range(tree.ProtoReflect(), func(path protopath.Values) error {
		last := path.Index(-1)
		if field := last.Step.FieldDescriptor(); field != nil && strings.HasSuffix(string(field.Name()), "location") &&
			field.Kind() == protoreflect.Int32Kind && last.Value.Int() >= 0 {
			path.Index(-2).Value.Message().Set(field, protoreflect.ValueOfInt32(int32(s.source.originalOffset(int(last.Value.Int())))))
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return tree
}

// parseAfter wants sql to give the same tree by a parser that knows first as by
// the grammar, and reports whether a template made it.
func parseAfter(t *testing.T, first, sql string) (templated bool) {
	t.Helper()
	var p Parser
	for range 2 {
		if _, err := p.Parse(first); err != nil {
			return false
		}
	}
	got, gotErr := p.Parse(sql)
	want, wantErr := Parse(sql)
	if (gotErr == nil) != (wantErr == nil) || len(got) != len(want) {
		t.Fatalf("%q after %q: got %d statements and %v, want %d and %v", sql, first, len(got), gotErr, len(want), wantErr)
	}
	for i := range want {
		if g, w := located(t, got[i]), located(t, want[i]); !proto.Equal(g, w) || got[i].Text != want[i].Text {
			t.Fatalf("%q after %q:\n got %q %v\nwant %q %v", sql, first, got[i].Text, g, want[i].Text, w)
		}
	}
	return len(got) == 1 && got[0].source.rewritten == ""
}

// Each query is written with a and then with b for its question marks.
var variations = []struct {
	query, a, b string
	templated   bool
}{
	{"SELECT x FROM t WHERE x BETWEEN ? AND 5 ORDER BY ? LIMIT ?;", "1", "222", true},
	{"SELECT -?, 1-?, -?::int, a[?:?]", "0", "7", true},
	{"SELECT -?, 'é' || y", "1.5e-3", "99999999999", true},
	{"DECLARE c CURSOR FOR SELECT ? <-> e, date ?, 1", "'[1]'", "'it''s \\'", true},
	{"EXPLAIN (COSTS 1) SELECT x FROM t WHERE x < (-?)::float8", "1.5", "2.5", true},
	{"EXPLAIN (COSTS ?) SELECT 1", "0", "1", false},
	{"UPDATE t SET (a, b) = (?, ?) /* 5 */ -- 'x", ".5", "2.", true},
	{"INSERT INTO t VALUES (?::varchar(?), E'\\'?', $$?$$, $1)", "3", "4", false},
	{"SELECT 1::float(?)", "10", "40", false},
	{"SELECT - -?, 1", "0", "1", false},
	{"SELECT -(?), 1", "0", "1", false},
	{"SELECT ?_0, 1", "0", "5", false},
	{"SELECT ?\n'b', 1", "'a'", "'c'", false},
	{"SELECT U&?, x?, 1", "'00'", "'ff'", false},
	{"SELECT ?", "1", "2147483648", false},
	{"SELECT ?; SELECT ?", "1", "2", false},
	{"SELECT sum(v) FROM t MOSAIC BY x(?) WHERE x > 0", "1", "22", false},
	{"CREATE ROLE r PASSWORD ?", "'a'", "'b'", false},
}

func TestTemplatesGiveTheGrammarsTrees(t *testing.T) {
	for _, v := range variations {
		if got := parseAfter(t, strings.ReplaceAll(v.query, "?", v.a), strings.ReplaceAll(v.query, "?", v.b)); got != v.templated {
			t.Errorf("%q: got templated = %t", v.query, got)
		}
	}
}

func FuzzTemplates(f *testing.F) {
	for _, v := range variations {
		f.Add(v.query, v.a, v.b)
	}
	f.Fuzz(func(t *testing.T, query, a, b string) {
		if first, sql := strings.ReplaceAll(query, "?", a), strings.ReplaceAll(query, "?", b); utf8.ValidString(first) && utf8.ValidString(sql) {
			parseAfter(t, first, sql)
		}
	})
}
