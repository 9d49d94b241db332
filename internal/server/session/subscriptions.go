package session

import (
	"context"

	pg "github.com/pganalyze/pg_query_go/v6"

	"pgmosaic/internal/sql/pgcatalog"
	"pgmosaic/internal/sqlerr"
)

// Subscriptions follows the tables of other servers.
type Subscriptions interface {
	// Run runs CREATE, ALTER or DROP SUBSCRIPTION, and commits it.
	Run(ctx context.Context, n *pg.Node, notice func(*sqlerr.Error)) error
	List() []pgcatalog.Subscription
	Wait(ctx context.Context, subscription, lsn string) (reached string, err error)
	// Verify compares a followed table with its source.
	Verify(ctx context.Context, schema, table string) (rows int64, err error)
}

func (s *session) manageSubscriptions(ctx context.Context, p *portal, command string) error {
	p.command = command
	switch {
	case s.engine.Subscriptions == nil:
		return sqlerr.Unsupported("%s", command)
	case !s.role().Superuser:
		return sqlerr.New(sqlerr.InsufficientPrivilege, "permission denied to run %s", command).
			WithHint("Only an administrator may manage subscriptions.")
	}
	if err := s.RefuseIfReadOnly(command); err != nil {
		return err
	}
	if err := s.refuseInBlock(command); err != nil {
		return err
	}
	return s.engine.Subscriptions.Run(ctx, p.Node, s.notice)
}

func (s *session) Subscriptions() []pgcatalog.Subscription {
	if s.engine.Subscriptions == nil {
		return nil
	}
	return s.engine.Subscriptions.List()
}

func (s *session) WaitForLSN(ctx context.Context, subscription, lsn string) (string, error) {
	if s.engine.Subscriptions == nil {
		return "", sqlerr.Unsupported("waiting for a subscription")
	}
	return s.engine.Subscriptions.Wait(ctx, subscription, lsn)
}

func (s *session) VerifyFollowed(ctx context.Context, schema, table string) (int64, error) {
	if s.engine.Subscriptions == nil {
		return 0, sqlerr.Unsupported("verifying a followed table")
	}
	return s.engine.Subscriptions.Verify(ctx, schema, table)
}
