package bind

import (
	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/logical"
	"pgmosaic/internal/sqlerr"
)

// modifyingCTE binds an INSERT, UPDATE or DELETE in WITH. Nothing else is bound yet,
// so it binds it as the top statement, and then moves the result into a Modify node.
func (s *scope) modifyingCTE(def *pg.CommonTableExpr) (relation, error) {
	if err := s.anyStatement(def.Ctequery); err != nil {
		return relation{}, err
	}
	st := s.statement
	node := &logical.Modify{Input: st.Root, Write: st.Write}
	rel := relation{node: node}
	for i, value := range st.Output {
		assignment, read := s.compute(value)
		node.Returning, rel.columns = append(node.Returning, assignment), append(rel.columns, column{name: st.Columns[i].Name, value: read})
	}
	st.Command, st.Write = logical.Select, &logical.Write{Command: logical.Select, Table: st.Write.Table}
	st.ReturnsRows, st.Columns, st.Output = false, nil, nil
	return rel, nil
}

func (t *commonTable) modifies() bool {
	_, ok := t.cte.Root.(*logical.Modify)
	return ok
}

func (t *commonTable) requireReturning(n *pg.RangeVar) error {
	if t.modifies() && len(t.columns) == 0 {
		return sqlerr.New(sqlerr.FeatureNotSupported, "WITH query \"%s\" does not have a RETURNING clause", n.Relname).At(n.Location)
	}
	return nil
}
