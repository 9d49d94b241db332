package explain

import (
	"fmt"
	"strings"
	"time"

	"pgmosaic/internal/sql/expr"
	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sql/plan"
	"pgmosaic/internal/types"
)

// Actual is what a node did, summed over its runs.
type Actual struct {
	Loops, Rows, Removed int64
	Startup, Total       time.Duration
	PagesRead, Pages     int64
	GroupsRead, Groups   int64 // of rows, by a scan of column chunks
}

// Options are those of EXPLAIN.
type Options struct{ Analyze, Verbose, Costs, Timing, Summary, JSON bool }

// Report is a plan and, with ANALYZE, the measurements of its run.
type Report struct {
	Options
	Statement *logical.Statement
	Plan      *plan.Statement
	Env       *types.Env
	Blind     bool // what a scan has read and left out is not shown

	Actuals             map[plan.Node]*Actual
	Planning, Execution time.Duration
	Spilled             int64 // bytes
}

// entry is one node of the text.
type entry struct {
	node    plan.Node // whose estimates and measurements it shows
	kind    string
	subject string     // what follows kind in the title: " using i on t"
	names   []property // the same, for JSON
	details []property
	inputs  []input
}

// property is a line of the text, or a member of a node in JSON.
type property struct {
	label string
	value any // a number, a string or a list of strings
}

func (p property) String() string {
	if list, ok := p.value.([]string); ok {
		return p.label + ": " + strings.Join(list, ", ")
	}
	return fmt.Sprint(p.label, ": ", p.value)
}

// input is a node below another, under a heading if it is a CTE or a subquery.
type input struct {
	heading string
	node    plan.Node
}

type writer struct {
	*Report
	format expr.Formatter
	lines  []string
}

// Lines returns the rows of the result. In JSON there is one.
func (r *Report) Lines() []string {
	w := &writer{Report: r}
	w.format = expr.Formatter{Env: r.Env, SlotName: w.slotName, Subquery: w.subqueryName}
	root := w.describe(r.Plan.Root)
	if write := r.Plan.Write; write != nil && write.Command != logical.Select {
		e := entryBuilder{w, entry{node: r.Plan.Root}}
		e.modify(write, r.Plan.Root)
		root = e.entry
	}
	if r.Verbose && len(r.Plan.Output) > 0 {
		root.details = append([]property{{"Output", w.formatAll(r.Plan.Output)}}, root.details...)
	}
	for number, subquery := range r.Plan.Subqueries {
		if subquery != nil {
			root.inputs = append(root.inputs, input{w.subqueryName(number), subquery.Root})
		}
	}
	if r.JSON {
		return []string{w.document(root)}
	}
	w.write(root, "", "  ")
	if r.Summary {
		w.lines = append(w.lines, fmt.Sprintf("Planning Time: %.3f ms", milliseconds(r.Planning, 1)))
	}
	if r.Spilled > 0 {
		w.lines = append(w.lines, fmt.Sprintf("Spilled to Disk: %d kB", r.Spilled>>10))
	}
	if r.Summary && r.Analyze {
		w.lines = append(w.lines, fmt.Sprintf("Execution Time: %.3f ms", milliseconds(r.Execution, 1)))
	}
	return w.lines
}

func (w *writer) write(e entry, lead, indent string) {
	w.lines = append(w.lines, lead+e.kind+e.subject+w.statistics(e.node))
	for _, detail := range e.details {
		w.lines = append(w.lines, indent+detail.String())
	}
	for _, in := range e.inputs {
		below := indent
		if in.heading != "" {
			w.lines, below = append(w.lines, indent+in.heading), indent+"  "
		}
		w.write(w.describe(in.node), below+"->  ", below+"      ")
	}
}

func (w *writer) statistics(n plan.Node) (text string) {
	if e := n.Estimated(); w.Costs {
		text = fmt.Sprintf("  (cost=%.2f..%.2f rows=%.0f width=%d)", e.Startup, e.Total, e.Rows, e.Width)
	}
	switch a := w.Actuals[n]; {
	case !w.Analyze:
		return text
	case a == nil || a.Loops == 0:
		return text + " (never executed)"
	case w.Timing:
		return text + fmt.Sprintf(" (actual time=%.3f..%.3f rows=%d loops=%d)",
			milliseconds(a.Startup, a.Loops), milliseconds(a.Total, a.Loops), a.Rows/a.Loops, a.Loops)
	default:
		return text + fmt.Sprintf(" (actual rows=%d loops=%d)", a.Rows/a.Loops, a.Loops)
	}
}

func (w *writer) formatAll(exprs []*expr.Expr) []string {
	texts := make([]string, len(exprs))
	for i, e := range exprs {
		texts[i] = w.format.Format(e)
	}
	return texts
}

func milliseconds(d time.Duration, loops int64) float64 { return d.Seconds() * 1000 / float64(loops) }

func (w *writer) tableName(schema, name string) string {
	if w.Verbose {
		return types.QuoteIdent(schema) + "." + types.QuoteIdent(name)
	}
	return types.QuoteIdent(name)
}

// slotName names a column, qualified by its table where it could be ambiguous.
func (w *writer) slotName(slot expr.Slot) string {
	switch info := w.Statement.Slots[slot]; {
	case info.Name == "" && info.Source != nil:
		return w.format.Format(info.Source)
	case info.Name == "":
		return fmt.Sprintf("$c%d", slot)
	case info.Relation != "" && (w.Verbose || w.hasSeveralRelations()):
		return types.QuoteIdent(info.Relation) + "." + types.QuoteIdent(info.Name)
	default:
		return types.QuoteIdent(info.Name)
	}
}

func (w *writer) hasSeveralRelations() bool {
	first := ""
	for _, info := range w.Statement.Slots {
		if first == "" {
			first = info.Relation
		} else if info.Relation != "" && info.Relation != first {
			return true
		}
	}
	return false
}

func (w *writer) subqueryName(number int) string {
	if of := w.Statement.Subqueries[number]; len(of.Outer)+len(of.Operands) == 0 {
		return fmt.Sprint("InitPlan ", number+1)
	}
	if planned := w.Plan.Subqueries[number]; planned != nil && len(planned.Keys) > 0 {
		return fmt.Sprint("hashed SubPlan ", number+1)
	}
	return fmt.Sprint("SubPlan ", number+1)
}
