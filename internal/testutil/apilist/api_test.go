package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"strings"
	"testing"
)

func TestReleasedAPIIsKept(t *testing.T) {
	released, err := os.ReadFile("released.txt")
	if err != nil {
		t.Fatal(err)
	}
	packages, err := load("../../..")
	if err != nil {
		t.Fatal(err)
	}
	for _, feature := range missing(strings.Split(strings.TrimSpace(string(released)), "\n"), packages) {
		t.Errorf("gone or changed: %s", feature)
	}
}

func TestWhichChangesBreak(t *testing.T) {
	const released = `package p
		const Limit = 8
		var Default Store
		type base struct{ ID int }
		type Store struct { base; Name string }
		func (Store) Len() int
		func (*Store) Put(key []byte) error
		type Index interface{ Search(*Store) bool }
		type Set[T comparable] map[T]Store
		func Open(path string, more ...int) (*Store, error)`
	for _, c := range []struct {
		name   string
		edits  []string // pairs of old and new text
		broken string   // in a feature that is lost; empty if none is
	}{
		{"parameter renamed", []string{"path string", "dir string"}, ""},
		{"type parameter renamed", []string{"[T", "[K"}, ""},
		{"field added", []string{"Name string", "Name string; Size int"}, ""},
		{"method added to a struct", []string{"func Open", "func (Store) Cap() int; func Open"}, ""},
		{"pointer receiver made a value", []string{"(*Store) Put", "(Store) Put"}, ""},
		{"type renamed behind an alias", []string{"type Store", "type Store = DB; type DB", "Store", "DB"}, ""},
		{"interface renamed behind an alias", []string{"type Index", "type Index = Finder; type Finder"}, ""},
		{"generic type renamed behind an alias", []string{"type Set", "type Set[T comparable] = Bag[T]; type Bag"}, ""},

		{"type renamed", []string{"Store", "DB"}, "type Store struct"},
		{"alias of a type that lacks a field", []string{"type Store", "type Store = DB; type DB", "Name", "Title"}, "Name string"},
		{"constant changed", []string{"= 8", "= 9"}, "const Limit"},
		{"constant typed", []string{"Limit =", "Limit int ="}, "const Limit"},
		{"variable retyped", []string{"Default Store", "Default *Store"}, "var Default"},
		{"field retyped", []string{"Name string", "Name []byte"}, "Name string"},
		{"promoted field removed", []string{"base; ", ""}, "ID int"},
		{"method removed", []string{"Put", "put"}, "Put("},
		{"value receiver made a pointer", []string{"(Store) Len", "(*Store) Len"}, "(Store) Len"},
		{"variadic made a slice", []string{"...int", "[]int"}, "func Open"},
		{"method added to an interface", []string{"bool }", "bool; Close() }"}, "type Index"},
		{"interface embedded in an interface", []string{"bool }", "bool; error }"}, "type Index"},
		{"interface sealed", []string{"bool }", "bool; sealed() }"}, "type Index"},
		{"package renamed", []string{"package p", "package q"}, "pkg p"},
	} {
		t.Run(c.name, func(t *testing.T) {
			changed := strings.NewReplacer(c.edits...).Replace(released)
			if changed == released {
				t.Fatal("the edit changes nothing")
			}
			lost := strings.Join(missing(features(compile(t, released), nil), compile(t, changed)), "\n")
			if (lost == "") != (c.broken == "") || !strings.Contains(lost, c.broken) {
				t.Errorf("want %q lost, got:\n%s", c.broken, lost)
			}
		})
	}
}

func compile(t *testing.T, source string) []*types.Package {
	t.Helper()
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "p.go", source, 0)
	if err != nil {
		t.Fatal(err)
	}
	pkg, err := (&types.Config{IgnoreFuncBodies: true}).Check(file.Name.Name, files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	return []*types.Package{pkg}
}
