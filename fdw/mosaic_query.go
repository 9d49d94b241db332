package fdw

import (
	"fmt"
	"strconv"
	"strings"
)

// mosaic is a function being written.
type mosaic struct {
	function
	axes     []axis
	region   []string // the conditions on rows
	partials []string // what each shard selects
	totals   []string // what PostgreSQL makes of that
}

// axis has the parameters that bound a column, and their type.
type axis struct{ column, from, to, typeName string }

const (
	float8      = "double precision"
	timestamp   = "timestamp without time zone"
	timestamptz = "timestamp with time zone"
)

// axisTypes gives the type of a column's cell edges.
var axisTypes = map[string]string{
	"smallint": float8, "integer": float8, "bigint": float8, "real": float8, float8: float8, "numeric": "numeric",
	"date": timestamp, timestamp: timestamp, timestamptz: timestamptz,
}

// sumTypes gives the types of sum and avg.
var sumTypes = map[string]struct{ sum, avg string }{
	"smallint": {"bigint", "numeric"}, "integer": {"bigint", "numeric"}, "bigint": {"numeric", "numeric"},
	"numeric": {"numeric", "numeric"}, "real": {"real", float8}, float8: {float8, float8},
}

// addInput returns a reference by number, since a column would hide a parameter of its name.
func (m *mosaic) addInput(name, typeName string) string {
	m.inputs = append(m.inputs, parameter{name, typeName})
	return fmt.Sprint("$", len(m.inputs))
}

// partial adds an expression to each shard's select list, and returns its alias.
func (m *mosaic) partial(expression string) string {
	name := fmt.Sprint("p", len(m.partials)+1)
	m.partials = append(m.partials, expression+" AS "+name)
	return name
}

func (m *mosaic) addOutput(name, typeName, total string) {
	m.outputs, m.totals = append(m.outputs, parameter{name, typeName}), append(m.totals, total)
}

func (m *mosaic) addAxis(c column) bool {
	edge, ok := axisTypes[c.plainType()]
	if !ok {
		return false
	}
	x, from, to := quoteName(c.name), m.addInput(c.name+"_from", edge), m.addInput(c.name+"_to", edge)
	if edge == timestamp || edge == timestamptz {
		step := m.addInput(c.name+"_step", "interval")
		m.addOutput(c.name+"_start", edge, m.partial(fmt.Sprintf("date_bin(%s, %s, %s)", step, x, from)))
	} else {
		cells := m.addInput(c.name+"_cells", "integer")
		m.addOutput(c.name+"_cell", "integer", m.partial(fmt.Sprintf("width_bucket(%s, %s, %s, %s)", x, from, to, cells)))
	}
	m.axes, m.region = append(m.axes, axis{c.name, from, to, edge}), append(m.region, x+" >= "+from, x+" < "+to)
	return true
}

// isMeasure reports whether an index keeps aggregates of an included column, as it does
// not of a category.
func isMeasure(c column) bool {
	_, isAxis := axisTypes[c.plainType()]
	return isAxis || c.plainType() == "time without time zone"
}

func (m *mosaic) addMeasure(c column) {
	of := func(aggregate string) string { return m.partial(aggregate + "(" + quoteName(c.name) + ")") }
	count, plain := of("count"), c.plainType()
	m.addOutput(c.name+"_count", "bigint", "sum("+count+")::bigint")
	if result, summable := sumTypes[plain]; summable {
		sum := of("sum")
		m.addOutput(c.name+"_sum", result.sum, "sum("+sum+")::"+result.sum)
		if plain == "real" { // its sum is a real, but its average is a float8
			sum = of("avg") + " * " + count
		}
		m.addOutput(c.name+"_avg", result.avg, fmt.Sprintf("sum(%s) / nullif(sum(%s), 0)::%s", sum, count, result.avg))
	}
	m.addOutput(c.name+"_min", plain, "min("+of("min")+")")
	m.addOutput(c.name+"_max", plain, "max("+of("max")+")")
}

func (m *mosaic) groupBy() string {
	positions := make([]string, len(m.axes))
	for i := range positions {
		positions[i] = strconv.Itoa(i + 1)
	}
	return strings.Join(positions, ", ")
}

// reaches returns the conditions under which the region may touch a shard's
// range. They are on parameters alone, so the planner drops the other shards.
func (m *mosaic) reaches(t *shardedTable, shard int) (conditions []string) {
	for _, a := range m.axes {
		if a.column != t.key.name {
			continue
		}
		split := func(i int) string { return quoteText(t.by.splits[i]) + "::" + t.key.plainType() + "::" + a.typeName }
		if !t.by.byHash && shard > 0 {
			conditions = append(conditions, a.to+" > "+split(shard-1))
		}
		if shard < len(t.by.splits) {
			conditions = append(conditions, a.from+" <= "+split(shard)) // a key below the split may round up to it
		}
	}
	return conditions
}
