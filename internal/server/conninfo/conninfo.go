// Package conninfo reads and writes the connection strings of libpq.
package conninfo

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

var valueEscaper = strings.NewReplacer(`\`, `\\`, `'`, `\'`)

// Format writes keyword=value pairs as libpq reads them.
func Format(values map[string]string) string {
	var pairs []string
	for _, keyword := range slices.Sorted(maps.Keys(values)) {
		value := values[keyword]
		if value == "" || strings.ContainsAny(value, " \t\n\r\v\f'\\") {
			value = "'" + valueEscaper.Replace(value) + "'"
		}
		pairs = append(pairs, keyword+"="+value)
	}
	return strings.Join(pairs, " ")
}

// SSLMode recovers the sslmode of a DSN from the TLS set-up that pgx made of it,
// so that a server which connects in our place is no less protected.
func SSLMode(config *pgconn.Config) string {
	tls := config.TLSConfig
	optional := slices.ContainsFunc(config.Fallbacks, func(f *pgconn.FallbackConfig) bool { return (f.TLSConfig == nil) != (tls == nil) })
	switch {
	case optional:
		return "prefer"
	case tls == nil:
		return "disable"
	case !tls.InsecureSkipVerify:
		return "verify-full"
	case tls.VerifyPeerCertificate != nil:
		return "verify-ca"
	default:
		return "require"
	}
}

// SystemRoots is the value of sslrootcert that stands for the system's certificates.
const SystemRoots = "system"

// RootCertificate returns the sslrootcert that a DSN or its variable gave: an absolute
// path, SystemRoots, or "" if there is none or TLS is off.
func RootCertificate(config *pgx.ConnConfig) string {
	values, _ := Parse(config.ConnString())
	path := cmp.Or(values["sslrootcert"], os.Getenv("PGSSLROOTCERT"))
	if path == "" || SSLMode(&config.Config) == "disable" {
		return ""
	}
	if absolute, err := filepath.Abs(path); err == nil && path != SystemRoots {
		return absolute
	}
	return path
}
