package sqlcheck

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
)

// ErrNotShipped reports that PostgreSQL would do part of a query's work itself.
var ErrNotShipped = errors.New("PostgreSQL's plan is not a single Foreign Scan")

// ShippedSQL returns what PostgreSQL would send to the foreign server for a
// query. It fails unless the plan is one Foreign Scan that filters nothing itself.
func ShippedSQL(ctx context.Context, postgres *pgx.Conn, query string) (string, error) {
	explained, err := Run(ctx, postgres, "EXPLAIN (VERBOSE, COSTS OFF, FORMAT JSON) "+query)
	if err != nil {
		return "", err
	}
	text := explained.Rows[0][0]
	var plans [1]struct {
		Plan struct {
			Node      string `json:"Node Type"`
			RemoteSQL string `json:"Remote SQL"`
			Filter    string
			Plans     []json.RawMessage
		}
	}
	if err := json.Unmarshal([]byte(text), &plans); err != nil {
		return "", fmt.Errorf("read PostgreSQL's plan: %w", err)
	}
	plan := plans[0].Plan
	if plan.Node != "Foreign Scan" || plan.Filter != "" || len(plan.Plans) > 0 {
		return "", fmt.Errorf("%w:\n%s", ErrNotShipped, text)
	}
	return plan.RemoteSQL, nil
}

// IndexNode returns the line of a server's plan for a query that reads
// "using INDEX on TABLE". It fails if there is none.
func IndexNode(ctx context.Context, conn *pgx.Conn, query, index, table string) (string, error) {
	return PlanNode(ctx, conn, query, "using "+index+" on "+table)
}

// PlanNode is IndexNode for any words.
func PlanNode(ctx context.Context, conn *pgx.Conn, query, words string) (string, error) {
	explained, err := Run(ctx, conn, "EXPLAIN "+query)
	if err != nil {
		return "", err
	}
	lines := explained.Lines()
	for _, line := range lines {
		node, _, _ := strings.Cut(line, "(cost=")
		if strings.Contains(node+" ", " "+words+" ") {
			return strings.Trim(node, " ->"), nil
		}
	}
	return "", fmt.Errorf("the plan of %s has no node %s:\n%s", query, words, strings.Join(lines, "\n"))
}

// Pushdown is how a query on a foreign table is served.
type Pushdown struct {
	SQL  string // as shipped
	Node string // the sidecar's index scan
}

// PushedToIndex fails unless PostgreSQL ships the whole query and the sidecar
// answers it by the index.
func PushedToIndex(ctx context.Context, postgres, sidecar *pgx.Conn, query, index, table string) (Pushdown, error) {
	shipped, err := ShippedSQL(ctx, postgres, query)
	if err != nil {
		return Pushdown{}, err
	}
	node, err := IndexNode(ctx, sidecar, shipped, index, table)
	return Pushdown{SQL: shipped, Node: node}, err
}
