package session

import (
	"sync/atomic"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/server/roles"
	"pgmosaic/internal/sql/bind"
	"pgmosaic/internal/sql/ddl"
	"pgmosaic/internal/sql/parse"
)

// statement is parsed text. Sessions share it. Its Node is nil if the text holds
// no statement.
type statement struct {
	parse.Statement
	isQuery bool     // a SELECT, INSERT, UPDATE or DELETE
	body    *pg.Node // the query that it is or that it wraps, if there is one
	binding atomic.Pointer[binding]
}

var emptyStatement = &statement{}

func newStatement(parsed parse.Statement) *statement {
	st := &statement{Statement: parsed}
	switch n := parsed.Node.Node.(type) {
	case *pg.Node_DeclareCursorStmt:
		st.body = n.DeclareCursorStmt.Query
	case *pg.Node_ExplainStmt:
		if declare := n.ExplainStmt.Query.GetDeclareCursorStmt(); declare != nil {
			st.body = declare.Query
		} else if n.ExplainStmt.Query.GetExecuteStmt() == nil {
			st.body = n.ExplainStmt.Query
		}
	default:
		if st.isQuery = bind.Handles(parsed.Node) && !ddl.Handles(parsed.Node); st.isQuery {
			st.body = parsed.Node
		}
	}
	return st
}

// endsFailure reports whether the statement may run in a block that has failed.
func (st *statement) endsFailure() bool {
	switch st.Node.GetTransactionStmt().GetKind() {
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		return true
	}
	return st.Node == nil
}

// publicText returns what others may see of the statement: nothing of a kind
// that can hold a password.
func (st *statement) publicText() string {
	switch st.Node.GetNode().(type) {
	case *pg.Node_CreateRoleStmt, *pg.Node_AlterRoleStmt:
		return roles.Command(st.Node)
	case *pg.Node_CreateUserMappingStmt, *pg.Node_AlterUserMappingStmt, *pg.Node_CreateForeignServerStmt,
		*pg.Node_AlterForeignServerStmt, *pg.Node_CreateSubscriptionStmt, *pg.Node_AlterSubscriptionStmt:
		return "<hidden>"
	}
	return st.Text
}
