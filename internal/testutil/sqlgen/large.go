package sqlgen

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"pgmosaic/indexes/families"
)

// largeTable is a table of many pages, whose primary key is id.
type largeTable struct {
	name    string
	rows    int
	columns []column // those after id
	// assignments are for UPDATE. They can be repeated without overflow.
	assignments []string
	// narrow returns a condition that few rows pass.
	narrow func(*Generator) string
}

type column struct {
	name, declared string
	nullEvery      int
	value          func(g *Generator, id int) string
}

// null is how COPY writes NULL.
const null = `\N`

func (g *Generator) valueOf(c column, id int) string {
	if g.oneIn(c.nullEvery) {
		return null
	}
	return c.value(g, id)
}

func quote(value string) string {
	if value == null {
		return "NULL"
	}
	return "'" + value + "'"
}

// load creates the indexes when most rows are in, so that each is both built and added to.
func (g *Generator) load(t *largeTable, indexes ...SetupStep) []SetupStep {
	create := "CREATE TABLE " + t.name + " (id bigint PRIMARY KEY"
	for _, c := range t.columns {
		create += ", " + c.name + " " + c.declared
	}
	steps := append([]SetupStep{{SQL: create + ")"}, g.copyRows(t, t.rows*9/10)}, indexes...)
	return append(steps, g.copyRows(t, t.rows/10))
}

func (g *Generator) copyRows(t *largeTable, n int) SetupStep {
	var data strings.Builder
	for range n {
		data.WriteString(strconv.Itoa(g.nextID))
		for _, c := range t.columns {
			data.WriteString("\t" + g.valueOf(c, g.nextID))
		}
		data.WriteByte('\n')
		g.nextID++
	}
	return SetupStep{SQL: "COPY " + t.name + " FROM STDIN", CopyData: data.String()}
}

var firstWord = regexp.MustCompile(`\w+`)

// index names an index table_method_column, so that a plan shows its method.
func index(table, method, definition string) SetupStep {
	return SetupStep{SidecarOnly: true, SQL: fmt.Sprintf("CREATE INDEX %s_%s_%s ON %[1]s USING %[2]s %[4]s", table, method, firstWord.FindString(definition), definition)}
}

// rotated gives each key a family, and with the next seed the next family.
func (g *Generator) rotated(table string, keys ...string) (steps []SetupStep) {
	all := families.All()
	for i, key := range keys {
		steps = append(steps, index(table, all[(g.seed+uint64(i))%uint64(len(all))].Name, key))
	}
	return steps
}

func (t *largeTable) write(g *Generator) string {
	c := pick(g, t.columns)
	where := " WHERE " + g.oneOf(
		fmt.Sprint("id % 211 = ", g.random.IntN(211)),
		g.idRange(1000),
		fmt.Sprint("id = ", g.random.IntN(g.nextID)),
		t.narrow(g)+" AND id % 3 = 0",
	)
	return g.anyOf(
		func() string { return g.insertValues(t) },
		func() string { return g.insertCopies(t) },
		func() string { return "UPDATE " + t.name + " SET " + pick(g, t.assignments) + where },
		func() string {
			return "UPDATE " + t.name + " SET " + c.name + " = " + quote(g.valueOf(c, g.nextID)) + where
		},
		func() string { return "DELETE FROM " + t.name + where },
	) + g.oneOf("", " RETURNING id, "+c.name)
}

func (g *Generator) idRange(longest int) string {
	first := g.random.IntN(g.nextID)
	return fmt.Sprint("id BETWEEN ", first, " AND ", first+g.random.IntN(longest))
}

func (g *Generator) insertValues(t *largeTable) string {
	return "INSERT INTO " + t.name + " VALUES " + g.list(60, func() string {
		row := "(" + strconv.Itoa(g.nextID)
		for _, c := range t.columns {
			row += ", " + quote(g.valueOf(c, g.nextID))
		}
		g.nextID++
		return row + ")"
	})
}

// insertCopies repeats a range of rows under new ids, which gives every index equal keys.
func (g *Generator) insertCopies(t *largeTable) string {
	n := 1 + g.random.IntN(1000)
	first := g.random.IntN(g.nextID - n)
	targets := fmt.Sprint("id + ", g.nextID-first)
	for _, c := range t.columns {
		targets += ", " + c.name
	}
	g.nextID += n
	return fmt.Sprintf("INSERT INTO %s SELECT %s FROM %[1]s WHERE id >= %[3]d AND id < %d", t.name, targets, first, first+n)
}

// skewed returns a number below n. Each is about as likely as the inverse of its rank.
func (g *Generator) skewed(n int) int { return int(math.Pow(float64(n+1), g.random.Float64())) - 1 }

// coordinate lies between 0 and 64, and mostly in one of two clusters.
func (g *Generator) coordinate() float64 {
	switch g.random.IntN(4) {
	case 0:
		return 64 * g.random.Float64()
	case 1:
		return 48 + g.random.NormFloat64()/2
	default:
		return math.Abs(20 + 3*g.random.NormFloat64())
	}
}

func decimal(f float64, digits int) string { return strconv.FormatFloat(f, 'f', digits, 64) }

// between bounds an expression on both sides, with open or closed ends.
func (g *Generator) between(value, low, high string) string {
	return g.oneOf(
		value+" BETWEEN "+low+" AND "+high,
		value+g.oneOf(" >= ", " > ")+low+" AND "+value+g.oneOf(" < ", " <= ")+high,
	)
}

// near bounds a coordinate to a range of up to the given width.
func (g *Generator) near(value string, width float64) string {
	low := g.coordinate()
	return g.between(value, decimal(low, 2), decimal(low+width*g.random.Float64(), 2))
}
