package explain

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/types/jsontext"
)

// document returns the plan in JSON, with PostgreSQL's property names where it has them.
func (w *writer) document(root entry) string {
	members := []property{{"Plan", w.members(root, "")}}
	if w.Summary {
		members = append(members, property{"Planning Time", fixed(milliseconds(w.Planning, 1), 3)})
	}
	if w.Spilled > 0 {
		members = append(members, property{"Spilled to Disk", w.Spilled >> 10})
	}
	if w.Summary && w.Analyze {
		members = append(members, property{"Execution Time", fixed(milliseconds(w.Execution, 1), 3)})
	}
	return encode([][]property{members}, "\n")
}

func (w *writer) members(e entry, heading string) []property {
	members := []property{{"Node Type", e.kind}}
	if heading != "" {
		members = append(members, property{"Subplan Name", heading})
	}
	members = slices.Concat(members, e.names, w.statisticsMembers(e.node), e.details)
	var plans [][]property
	for _, in := range e.inputs {
		plans = append(plans, w.members(w.describe(in.node), in.heading))
	}
	if len(plans) > 0 {
		members = append(members, property{"Plans", plans})
	}
	return members
}

func (w *writer) statisticsMembers(n plan.Node) (members []property) {
	if e := n.Estimated(); w.Costs {
		members = []property{{"Startup Cost", fixed(e.Startup, 2)}, {"Total Cost", fixed(e.Total, 2)}, {"Plan Rows", fixed(e.Rows, 0)}, {"Plan Width", e.Width}}
	}
	if !w.Analyze {
		return members
	}
	var a Actual
	if measured := w.Actuals[n]; measured != nil {
		a = *measured
	}
	loops := max(a.Loops, 1)
	if w.Timing {
		members = append(members,
			property{"Actual Startup Time", fixed(milliseconds(a.Startup, loops), 3)}, property{"Actual Total Time", fixed(milliseconds(a.Total, loops), 3)})
	}
	return append(members, property{"Actual Rows", a.Rows / loops}, property{"Actual Loops", a.Loops})
}

func fixed(f float64, decimals int) json.Number { return json.Number(fmt.Sprintf("%.*f", decimals, f)) }

// encode keeps members in their order, which encoding/json cannot do for a map.
// Each line after the first begins with newline.
func encode(value any, newline string) string {
	var parts []string
	inner := newline + "  "
	switch v := value.(type) {
	case string:
		return string(jsontext.AppendQuoted(nil, v))
	case []string:
		for _, text := range v {
			parts = append(parts, encode(text, ""))
		}
		return "[" + strings.Join(parts, ", ") + "]"
	case []property:
		for _, member := range v {
			parts = append(parts, encode(member.label, "")+": "+encode(member.value, inner))
		}
		return "{" + inner + strings.Join(parts, ","+inner) + newline + "}"
	case [][]property:
		for _, object := range v {
			parts = append(parts, encode(object, inner))
		}
		return "[" + inner + strings.Join(parts, ","+inner) + newline + "]"
	default:
		return fmt.Sprint(v)
	}
}
