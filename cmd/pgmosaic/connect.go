package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"

	"pgmosaic/internal/server/conninfo"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/spf13/cobra"
)

// defaultSidecar is where "pgmosaic serve" listens unless told otherwise. It is
// spelled out so that PGHOST and PGPORT, which are set for PostgreSQL, do not
// send a load there by accident.
const defaultSidecar = "host=127.0.0.1 port=5442 user=pgmosaic dbname=pgmosaic"

// endpoint is a server that a flag names by a DSN, as libpq takes it: a URL,
// keyword=value pairs or a database's name, completed from the PG* variables.
type endpoint struct {
	flag     string
	advice   string // shown when the server cannot be reached
	dsn      string
	password string               // if there is one, it takes the place of PGPASSWORD
	onNotice pgconn.NoticeHandler // may be nil
}

func sidecarFlag(cmd *cobra.Command) *endpoint {
	e := &endpoint{flag: "sidecar", advice: `Start one with "pgmosaic serve --data DIR", or give its address in --sidecar.`}
	e.password = os.Getenv(passwordVariable)
	cmd.Flags().StringVar(&e.dsn, e.flag, defaultSidecar, "`DSN` of the pgmosaic server; "+passwordVariable+" may hold its password")
	return e
}

func postgresFlag(cmd *cobra.Command) *endpoint {
	e := &endpoint{flag: "postgres", advice: "Check that PostgreSQL runs, and give its address in --postgres or in PGHOST and PGPORT."}
	cmd.Flags().StringVar(&e.dsn, e.flag, "", "`DSN` of the PostgreSQL database (default from the PG* variables)")
	return e
}

func (e *endpoint) connect(ctx context.Context) (*pgx.Conn, error) {
	dsn := e.dsn
	if dsn != "" && !strings.Contains(dsn, "=") && !strings.Contains(dsn, "://") {
		dsn = conninfo.Format(map[string]string{"dbname": dsn})
	}
	config, err := pgx.ParseConfig(dsn)
	if err != nil {
		return nil, usageError{fmt.Errorf("--%s: %w", e.flag, err)}
	}
	if e.password != "" && config.Password == os.Getenv("PGPASSWORD") {
		config.Password = e.password
	}
	config.OnNotice = e.onNotice
	config.RuntimeParams["client_encoding"] = "UTF8" // or PostgreSQL would use its database's
	conn, err := pgx.ConnectConfig(ctx, config)
	if err == nil {
		return conn, nil
	}
	advice := e.advice
	if _, answered := errors.AsType[*pgconn.PgError](err); answered {
		advice = fmt.Sprintf("Check the user, password and database in --%s. PGPASSWORD and ~/.pgpass are read too.", e.flag)
	} else if _, unreachable := errors.AsType[net.Error](err); !unreachable {
		advice = fmt.Sprintf("Check the address and the TLS settings in --%s. PGSSLMODE and the like are read too.", e.flag)
	}
	return nil, fmt.Errorf("%w\n%s", err, advice)
}
