package expr

import (
	"fmt"
	"strings"

	"pgmosaic/internal/types"
)

// Formatter writes expressions for EXPLAIN, in the manner of PostgreSQL's.
type Formatter struct {
	Env      *types.Env
	SlotName func(Slot) string
	Subquery func(number int) string

	subject string
}

// List writes expressions with commas between them.
func (f Formatter) List(exprs []*Expr) string { return f.join(exprs, ", ") }

func (f Formatter) join(exprs []*Expr, separator string) string {
	parts := make([]string, len(exprs))
	for i, e := range exprs {
		parts[i] = f.Format(e)
	}
	return strings.Join(parts, separator)
}

var functionLike = map[Kind]string{NullIf: "NULLIF", Coalesce: "COALESCE", Greatest: "GREATEST", Least: "LEAST", Record: "ROW"}

// Format writes one expression.
func (f Formatter) Format(e *Expr) string {
	switch e.Kind {
	case Const:
		return f.constant(e)
	case Param:
		return fmt.Sprintf("$%d", e.Number+1)
	case Column:
		return f.SlotName(e.Slot)
	case Call:
		if e.Func.Aggregate != nil && len(e.Args) == 0 {
			return e.Func.Name + "(*)"
		}
		return e.Func.Name + "(" + f.List(e.Args) + ")"
	case NullIf, Coalesce, Greatest, Least, Record:
		return functionLike[e.Kind] + "(" + f.List(e.Args) + ")"
	case Operator:
		if len(e.Args) == 1 {
			return "(" + e.Func.Name + " " + f.Format(e.Args[0]) + ")"
		}
		return "(" + f.join(e.Args, " "+e.Func.Name+" ") + ")"
	case Cast, Fit, Truncate:
		if inner := e.Args[0]; e.Kind == Truncate && inner.Kind == Cast && inner.Type == e.Type {
			return "(" + f.Format(inner.Args[0]) + ")::" + e.Type.FormatMod(e.Mod)
		}
		return "(" + f.Format(e.Args[0]) + ")::" + e.Type.FormatMod(e.Mod)
	case And:
		return "(" + f.join(e.Args, " AND ") + ")"
	case Or:
		return "(" + f.join(e.Args, " OR ") + ")"
	case Not:
		if inner := e.Args[0]; inner.Kind == IsNull {
			return "(" + f.Format(inner.Args[0]) + " IS NOT NULL)"
		}
		return "(NOT " + f.Format(e.Args[0]) + ")"
	case IsNull:
		return "(" + f.Format(e.Args[0]) + " IS NULL)"
	case IsTrue:
		return "(" + f.Format(e.Args[0]) + " IS TRUE)"
	case IsDistinct:
		return "(" + f.join(e.Args, " IS DISTINCT FROM ") + ")"
	case Case:
		return f.caseExpr(e.Args)
	case Let:
		f.subject = f.Format(e.Args[0])
		return f.Format(e.Args[1])
	case Subject:
		return f.subject
	case AnyOf:
		return "(" + f.join(e.Args, " "+e.Func.Name+" ANY (") + "))"
	case AllOf:
		return "(" + f.join(e.Args, " "+e.Func.Name+" ALL (") + "))"
	case Array:
		return "ARRAY[" + f.List(e.Args) + "]"
	case Subscript:
		return f.Format(e.Args[0]) + "[" + f.join(e.Args[1:], "][") + "]"
	case Slice:
		text := f.Format(e.Args[0])
		for i := 1; i < len(e.Args); i += 2 {
			text += "[" + f.join(e.Args[i:i+2], ":") + "]"
		}
		return text
	case Field:
		return "(" + f.Format(e.Args[0]) + ")." + types.QuoteIdent(e.Args[0].Type.Fields()[e.Number].Name)
	case Subquery:
		return "(" + f.Subquery(e.Number) + ")"
	default:
		return "DEFAULT"
	}
}

func (f Formatter) constant(e *Expr) string {
	switch {
	case e.Value.IsNull():
		return "NULL::" + e.Type.SQLName
	case e.Type == types.Bool:
		return fmt.Sprint(e.Value.Bool())
	case e.Type == types.Int4 && e.Value.Int() >= 0:
		return fmt.Sprint(e.Value.Int())
	default:
		return types.QuoteLiteral(string(e.Type.AppendText(nil, e.Value, f.Env))) + "::" + e.Type.SQLName
	}
}

func (f Formatter) caseExpr(args []*Expr) string {
	var text strings.Builder
	text.WriteString("CASE")
	for ; len(args) > 1; args = args[2:] {
		text.WriteString(" WHEN " + f.join(args[:2], " THEN "))
	}
	return text.String() + " ELSE " + f.Format(args[0]) + " END"
}
