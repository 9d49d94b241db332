package fdw

import (
	"context"
	"encoding/json"

	"github.com/jackc/pgx/v5"
)

// planNode is a node of EXPLAIN (VERBOSE, FORMAT JSON), from PostgreSQL or the sidecar.
type planNode struct {
	Type      string `json:"Node Type"`
	Subplan   string `json:"Subplan Name"`
	Operation string
	JoinType  string `json:"Join Type"`
	CTE       string `json:"CTE Name"`

	Schema, Alias string
	Relation      string `json:"Relation Name"`
	Relations     string // those of a shipped join or aggregate
	RemoteSQL     string `json:"Remote SQL"`

	Index   string          `json:"Index Name"`
	OrderBy json.RawMessage `json:"Order By"`

	Output       []string
	Filter       string
	OnceFilter   string     `json:"One-Time Filter"`
	JoinFilter   string     `json:"Join Filter"`
	HashCond     string     `json:"Hash Cond"`
	MergeCond    string     `json:"Merge Cond"`
	SortKey      []string   `json:"Sort Key"`
	GroupKey     []string   `json:"Group Key"`
	GroupingSets []struct{} `json:"Grouping Sets"`

	Plans []*planNode
}

// explainPlan plans a statement without running it. It uses the extended protocol,
// which rejects a second statement in the text.
func explainPlan(ctx context.Context, conn *pgx.Conn, statement string) (*planNode, error) {
	var plans [1]struct{ Plan *planNode }
	err := conn.QueryRow(ctx, "EXPLAIN (VERBOSE, FORMAT JSON) "+statement, pgx.QueryExecModeDescribeExec).Scan(&plans)
	return plans[0].Plan, err
}
