package follow

import (
	"context"
	"crypto/x509"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"pgmosaic/internal/server/conninfo"
	"pgmosaic/internal/sqlerr"
)

// connection is a connection string, by keyword. No error quotes any part of one,
// since a quoting mistake can put the password anywhere.
type connection map[string]string

// connectionKeywords are the allowed keywords. Those that name a file are left out.
var connectionKeywords = []string{
	"host", "port", "dbname", "user", "password", "sslmode", "connect_timeout", "application_name",
	"target_session_attrs", "channel_binding", "require_auth",
}

// connectionDefaults has a value for whatever pgx would otherwise take from the
// server's PG* variables and home directory.
var connectionDefaults = connection{
	"port": "5432", "dbname": "", "password": "", "passfile": "", "connect_timeout": "30",
	"sslmode": "prefer", "sslcertmode": "disable", "sslcert": "", "sslkey": "", "sslpassword": "", "sslrootcert": "",
	"sslsni": "1", "sslnegotiation": "postgres", "channel_binding": "prefer", "require_auth": "",
	"target_session_attrs": "any", "min_protocol_version": "3.0", "max_protocol_version": "3.0",
}

// sourceSettings override those of the source's role and database. They fix the text
// forms, turn off timeouts, and make a row security policy fail a copy rather than
// silently filter it.
var sourceSettings = map[string]string{
	"client_encoding": "UTF8", "datestyle": "ISO", "intervalstyle": "postgres", "extra_float_digits": "3",
	"timezone": "UTC", "bytea_output": "hex", "search_path": "", "standard_conforming_strings": "on", "row_security": "off",
	"statement_timeout": "0", "lock_timeout": "0", "idle_in_transaction_session_timeout": "0",
	"default_transaction_isolation": "read committed", "default_transaction_read_only": "off", "jit": "off",
	"plan_cache_mode": "force_generic_plan", // planning describeTables costs more than running it
	// Our own DDL must not wait for us as a synchronous standby.
	"synchronous_commit": "local",
	// A sender that is busy with unpublished changes speaks only at half of this.
	"wal_sender_timeout": strconv.FormatInt(receiveTimeout.Milliseconds(), 10),
}

var errConnectionSyntax = sqlerr.New(sqlerr.SyntaxError, "invalid connection string syntax").
	WithHint("Write keyword=value pairs or a postgres:// URL, as for libpq.")

func parseConnection(text string) (connection, error) {
	values, ok := conninfo.Parse(text)
	if !ok {
		return nil, errConnectionSyntax
	}
	c := connection(values)
	for keyword := range c {
		if !slices.Contains(connectionKeywords, keyword) && (keyword != rootsKeyword || !c.holdsRoots()) {
			return nil, sqlerr.Unsupported("a keyword of the connection string").
				WithDetail("A subscription reads none of the server's files.").
				WithHint("The keywords are %s, and sslrootcert with the certificates themselves as its value.", strings.Join(connectionKeywords, ", "))
		}
	}
	maps.DeleteFunc(c, func(_, value string) bool { return value == "" })
	if slices.Contains(strings.Split(c["host"], ","), "") || c["user"] == "" {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "the connection string must give a host and a user")
	}
	_, err := c.config("")
	return c, err
}

const rootsKeyword = "sslrootcert"

// holdsRoots reports whether sslrootcert has certificates in PEM, in place of a file's name.
func (c connection) holdsRoots() bool {
	return strings.Contains(c[rootsKeyword], "-----BEGIN CERTIFICATE-----")
}

// trustRoots has config verify the source by c's own certificates.
func (c connection) trustRoots(config *pgx.ConnConfig) error {
	roots := x509.NewCertPool()
	if !roots.AppendCertsFromPEM([]byte(c[rootsKeyword])) {
		return sqlerr.New(sqlerr.InvalidParameterValue, "sslrootcert has no valid certificate")
	}
	for _, attempt := range append(config.Fallbacks, &pgconn.FallbackConfig{TLSConfig: config.TLSConfig}) {
		if attempt.TLSConfig != nil {
			attempt.TLSConfig.RootCAs = roots
		}
	}
	return nil
}

// String leaves out the password and the certificates.
func (c connection) String() string {
	public := maps.Clone(c)
	delete(public, "password")
	delete(public, rootsKeyword)
	return conninfo.Format(public)
}

// config names the session after the subscription, unless c has another name.
// That is the name for synchronous_standby_names.
func (c connection) config(subscription string) (*pgx.ConnConfig, error) {
	all := maps.Clone(connectionDefaults)
	all["application_name"] = subscription
	maps.Copy(all, c)
	if all[rootsKeyword] = ""; c.holdsRoots() && all["sslmode"] == "require" {
		all["sslmode"] = "verify-ca" // as in libpq
	}
	config, err := pgx.ParseConfig(conninfo.Format(all))
	if err != nil {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "the connection string has an invalid value").
			WithHint("Check its port, sslmode and other options.")
	}
	config.RuntimeParams = maps.Clone(sourceSettings)
	config.RuntimeParams["application_name"] = all["application_name"]
	if c.holdsRoots() {
		err = c.trustRoots(config)
	}
	return config, err
}

func (s subscription) connect(ctx context.Context) (*source, error) { return s.connectAs(ctx, "false") }

// connectAs connects with the given value of the start-up parameter "replication".
func (s subscription) connectAs(ctx context.Context, replication string) (*source, error) {
	config, err := s.Connection.config(s.Name)
	if err != nil {
		return nil, err
	}
	config.RuntimeParams["replication"] = replication
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return nil, sourceError{sqlerr.New(sqlerr.ConnectionFailure, "could not connect to the source: %v", err)}
	}
	// Not every version has these, and an unknown one in the start-up message is an error.
	const noTimeouts = "SELECT set_config(name, '0', false) FROM unnest('{transaction_timeout,idle_session_timeout}'::text[]) name WHERE current_setting(name, true) <> '0'"
	if err := conn.PgConn().Exec(ctx, noTimeouts).Close(); err != nil {
		conn.Close(ctx)
		return nil, fromSource(err)
	}
	return &source{conn}, nil
}
