package unsupported

import (
	"slices"
	"strings"
	"testing"

	pg "github.com/pganalyze/pg_query_go/v6"
)

// TestEveryStatementHasAName fails when a new version of the parser brings a
// statement that would be refused without a name.
func TestEveryStatementHasAName(t *testing.T) {
	run := strings.Fields(`Select Insert Update Delete Copy Explain DeclareCursor Fetch ClosePortal Prepare Execute Deallocate
		VariableSet VariableShow Discard Transaction Create CreateSchema CreateExtension Index View AlterTable AlterObjectSchema Drop
		Truncate Reindex Vacuum CreateRole AlterRole DropRole GrantRole Grant CreateSubscription AlterSubscription DropSubscription
		CreateEnum AlterEnum CreateSeq AlterSeq Comment DropOwned ReassignOwned Lock Unlisten ConstraintsSet`)
	parts := strings.Fields(`Raw SetOperation Return PLAssign ReplicaIdentity`)
	kinds := new(pg.Node).ProtoReflect().Descriptor().Fields()
	for i := range kinds.Len() {
		kind, isStatement := strings.CutSuffix(string(kinds.Get(i).Message().Name()), "Stmt")
		if !isStatement || slices.Contains(run, kind) || slices.Contains(parts, kind) {
			continue
		}
		n := new(pg.Node)
		n.ProtoReflect().Mutable(kinds.Get(i))
		if Command(n) == "" {
			t.Errorf("%sStmt has no name", kind)
		}
	}
}
