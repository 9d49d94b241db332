package sqlgen

import (
	"math/rand/v2"
	"strings"
)

// Workload is a set of tables, and the statements that are made for them.
type Workload struct {
	Name  string
	Table string // the one that is written to

	setup        func(*Generator) []SetupStep
	query, write func(*Generator) string
	writeEvery   int         // one call of Next in so many gives writes
	afterCommit  []Statement // ends each series of writes
}

// SetupStep is a statement that prepares a workload's tables.
type SetupStep struct {
	SQL         string
	CopyData    string // the input, if SQL is a COPY
	SidecarOnly bool   // it creates an index, which must change no answer
}

// Statement is a query, a write or a command that controls a transaction.
type Statement struct {
	SQL    string
	Writes bool // it is no query, so a server must run it only once
}

// Generator gives the same tables and statements for the same seed.
type Generator struct {
	workload *Workload
	seed     uint64
	random   *rand.Rand

	aliases []string // of the tables whose columns are in scope
	writing bool     // the statement changes the table wide
	nextID  int      // above every id in a large table
}

// New returns a generator.
func New(workload *Workload, seed uint64) *Generator {
	return &Generator{workload: workload, seed: seed, random: rand.New(rand.NewPCG(seed, 0))}
}

// Setup returns the steps that create and fill the tables. Call it before Next.
func (g *Generator) Setup() []SetupStep { return g.workload.setup(g) }

// Next returns a query, or else writes and the queries that must see them. It
// leaves no transaction open.
func (g *Generator) Next() []Statement {
	if !g.oneIn(g.workload.writeEvery) {
		return []Statement{g.nextQuery()}
	}
	statements := []Statement{g.nextWrite()}
	if !g.oneIn(3) {
		statements = g.transaction()
	}
	return append(append(statements, g.nextQuery(), g.nextQuery()), g.workload.afterCommit...)
}

func (g *Generator) nextQuery() Statement { return Statement{SQL: g.workload.query(g)} }

func (g *Generator) nextWrite() Statement { return command(g.workload.write(g)) }

func command(sql string) Statement { return Statement{SQL: sql, Writes: true} }

func (g *Generator) transaction() []Statement {
	statements := []Statement{command("BEGIN")}
	for range 1 + g.random.IntN(3) {
		if g.oneIn(6) {
			statements = append(statements, command("SAVEPOINT s"), g.nextWrite(), command("ROLLBACK TO s"))
		}
		statements = append(statements, g.nextWrite(), g.nextQuery())
	}
	if g.oneIn(6) {
		return append(statements, command("ROLLBACK"))
	}
	return append(statements, command("COMMIT"))
}

func pick[T any](g *Generator, choices []T) T { return choices[g.random.IntN(len(choices))] }

func (g *Generator) oneOf(choices ...string) string { return pick(g, choices) }

// anyOf is oneOf that computes only the choice that it takes.
func (g *Generator) anyOf(choices ...func() string) string { return pick(g, choices)() }

func (g *Generator) oneIn(n int) bool { return g.random.IntN(n) == 0 }

// list joins up to most results of item with commas.
func (g *Generator) list(most int, item func() string) string {
	return repeat(1+g.random.IntN(most), item)
}

// repeat joins n results of item with commas.
func repeat(n int, item func() string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item()
	}
	return strings.Join(items, ", ")
}
