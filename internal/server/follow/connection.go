package follow

import (
	"context"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"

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
	"default_transaction_isolation": "read committed",
}

var errConnectionSyntax = sqlerr.New(sqlerr.SyntaxError, "invalid connection string syntax").
	WithHint("Write keyword=value pairs or a postgres:// URL, as for libpq.")

func parseConnection(text string) (c connection, err error) {
	if strings.HasPrefix(text, "postgres://") || strings.HasPrefix(text, "postgresql://") {
		c, err = parseURL(text)
	} else {
		c, err = parsePairs(text)
	}
	if err != nil {
		return nil, err
	}
	for keyword := range c {
		if !slices.Contains(connectionKeywords, keyword) {
			return nil, sqlerr.Unsupported("a keyword of the connection string").
				WithDetail("A subscription reads none of the server's files.").
				WithHint("The keywords are %s.", strings.Join(connectionKeywords, ", "))
		}
	}
	maps.DeleteFunc(c, func(_, value string) bool { return value == "" })
	if slices.Contains(strings.Split(c["host"], ","), "") || c["user"] == "" {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "the connection string must give a host and a user")
	}
	_, err = c.config("")
	return c, err
}

var (
	connectionPair = regexp.MustCompile(`(?s)^(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)(?:[^\s\\]|\\.)*)|$)\s*`)
	escapedLetter  = regexp.MustCompile(`(?s)\\(.)`)
)

func parsePairs(text string) (connection, error) {
	c := connection{}
	for text = strings.TrimSpace(text); text != ""; {
		pair := connectionPair.FindStringSubmatch(text)
		if pair == nil {
			return nil, errConnectionSyntax
		}
		c[pair[1]], text = escapedLetter.ReplaceAllString(pair[2]+pair[3], "$1"), text[len(pair[0]):]
	}
	return c, nil
}

func parseURL(text string) (connection, error) {
	u, err := url.Parse(text)
	if err != nil || u.Fragment != "" || strings.Contains(u.Path, "@") { // as a password with # or / would make
		return nil, errConnectionSyntax
	}
	parameters, err := url.ParseQuery(strings.ReplaceAll(u.RawQuery, "+", "%2B")) // libpq takes + as it is
	if err != nil {
		return nil, errConnectionSyntax
	}
	password, _ := u.User.Password()
	c := connection{"host": u.Hostname(), "port": u.Port(), "dbname": strings.TrimPrefix(u.Path, "/"), "user": u.User.Username(), "password": password}
	for keyword, values := range parameters {
		c[keyword] = values[len(values)-1]
	}
	return c, nil
}

// String leaves out the password.
func (c connection) String() string {
	public := maps.Clone(c)
	delete(public, "password")
	return conninfo.Format(public)
}

// config names the session after the subscription, unless c has another name.
// That is the name for synchronous_standby_names.
func (c connection) config(subscription string) (*pgx.ConnConfig, error) {
	all := maps.Clone(connectionDefaults)
	all["application_name"] = subscription
	maps.Copy(all, c)
	config, err := pgx.ParseConfig(conninfo.Format(all))
	if err != nil {
		return nil, sqlerr.New(sqlerr.InvalidParameterValue, "the connection string has an invalid value").
			WithHint("Check its port, sslmode and other options.")
	}
	config.RuntimeParams = maps.Clone(sourceSettings)
	config.RuntimeParams["application_name"] = all["application_name"]
	return config, nil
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
	return &source{conn}, nil
}
