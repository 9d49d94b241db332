package e2e

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/storage/table"
	"pgmosaic/internal/testutil/pgtest"
)

func secretFile(t *testing.T, content []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "secret")
	must(t, os.WriteFile(path, content, 0o600))
	return path
}

// selfSigned returns the files of a certificate for 127.0.0.1 and of its key.
func selfSigned(t *testing.T) (certFile, keyFile string) {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}, IsCA: true, BasicConstraintsValid: true,
	}
	template.Subject.CommonName = "127.0.0.1"
	cert, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	return secretFile(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert})),
		secretFile(t, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}))
}

func (s *sidecar) dsnWith(user, password, parameters string) string {
	return fmt.Sprintf("postgres://%s@%s/pgmosaic?%s", url.UserPassword(user, password), s.Address, parameters)
}

func wantLoginRefused(t *testing.T, dsn, code string) {
	t.Helper()
	_, err := pgx.Connect(t.Context(), dsn)
	wantState(t, err, code)
}

func TestPasswordsOverTLS(t *testing.T) {
	t.Parallel()
	const password = `it's "sécret" \ $1`
	cert, key := selfSigned(t)
	server := startSidecar(t, "--user", "boss", "--password-file", secretFile(t, []byte(password+"\n")),
		"--tls-cert", cert, "--tls-key", key, "--require-tls", "--log-min-duration-statement", "0")
	verified := "sslmode=verify-full&sslrootcert=" + cert
	for _, binding := range []string{"require", "disable"} {
		dsn := server.dsnWith("boss", password, verified+"&channel_binding="+binding)
		wantRows(t, pgtest.Dial(t, dsn), "SELECT current_user", "boss")
		wantText(t, psql(t, dsn, `\conninfo`).stdout, `as user "boss"`, "TLSv1.3")
	}
	direct := pgtest.Dial(t, server.dsnWith("boss", password, verified+"&sslnegotiation=direct&channel_binding=require"))
	wantRows(t, direct, "SELECT current_user", "boss")
	must(t, openPq(t, server.dsnWith("boss", password, verified)).PingContext(t.Context()))

	wrong := server.dsnWith("boss", "wrong", verified)
	wantLoginRefused(t, wrong, "28P01")
	wantState(t, openPq(t, wrong).PingContext(t.Context()), "28P01")
	wantText(t, psql(t, wrong, "").stderr, `password authentication failed for user "boss"`)
	wantLoginRefused(t, server.dsnWith("boss", password, "sslmode=disable"), "28000")

	// The password holds without the flag, and only its verifier was ever kept.
	log := server.Log()
	server.restart(t)
	wantLoginRefused(t, server.DSN(), "28P01")
	wantRows(t, pgtest.Dial(t, server.dsnWith("boss", password, "sslmode=prefer")), "SHOW is_superuser", "on")
	store, err := os.ReadFile(filepath.Join(server.dataDir, table.FileName))
	must(t, err)
	if bytes.Contains(store, []byte("sécret")) || strings.Contains(log, "sécret") {
		t.Error("the password is in the store or in the log")
	}
}

func TestVerifierMadeByPostgres(t *testing.T) {
	t.Parallel()
	p := newPair(t)
	pgtest.Exec(t, p.postgres, "BEGIN; SET LOCAL password_encryption = 'scram-sha-256'; CREATE ROLE hashed PASSWORD 'Ⅸ lives'")
	verifier := run(t, p.postgres, "SELECT rolpassword FROM pg_authid WHERE rolname = 'hashed'").Lines()[0]
	pgtest.Exec(t, p.sidecar, "CREATE USER hashed PASSWORD '"+verifier+"'")
	pgtest.Exec(t, p.sidecar, "CREATE USER plain PASSWORD 'Ⅸ lives'") // SASLprep makes IX of it
	for _, user := range []string{"hashed", "plain"} {
		wantText(t, psql(t, p.server.dsnWith(user, "Ⅸ lives", ""), "SELECT current_user").stdout, user)
		wantLoginRefused(t, p.server.dsnWith(user, verifier, ""), "28P01")
	}
}

func TestForeignTableForAnOrdinaryUser(t *testing.T) {
	t.Parallel()
	cert, key := selfSigned(t)
	server := startSidecar(t, "--password-file", secretFile(t, []byte("admin")), "--tls-cert", cert, "--tls-key", key, "--require-tls")
	admin := pgtest.Dial(t, server.dsnWith("pgmosaic", "admin", "sslmode=require"))
	pgtest.Exec(t, admin, "CREATE TABLE t (n int); INSERT INTO t VALUES (1)")
	pgtest.Exec(t, admin, "CREATE USER app PASSWORD 'it''s' IN ROLE pg_read_all_data")

	host, port, err := net.SplitHostPort(server.Address)
	must(t, err)
	postgres := pgtest.Connect(t)
	pgtest.Exec(t, postgres, fmt.Sprintf(`BEGIN; CREATE EXTENSION postgres_fdw; CREATE ROLE ordinary;
		CREATE SERVER s FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '%s', port '%s', sslmode 'require');
		CREATE USER MAPPING FOR ordinary SERVER s OPTIONS (user 'app', password 'it''s');
		CREATE FOREIGN TABLE t (n int) SERVER s; GRANT ALL ON t TO ordinary; SET ROLE ordinary; SAVEPOINT a`, host, port))
	wantRows(t, postgres, "TABLE t", "1")
	wantState(t, refusal(t, postgres, "INSERT INTO t VALUES (2)"), "42501")
	pgtest.Exec(t, admin, "GRANT pg_write_all_data TO app")
	wantRows(t, postgres, "ROLLBACK TO a; INSERT INTO t VALUES (2); SELECT sum(n) FROM t", "3")
}

func TestServeRefusesToStart(t *testing.T) {
	t.Parallel()
	cert, _ := selfSigned(t)
	_, otherKey := selfSigned(t)
	for want, flags := range map[string][]string{
		"without a password":              {"--listen", ":0"},
		"is empty":                        {"--password-file", secretFile(t, []byte("\n"))},
		"cannot load the TLS certificate": {"--tls-cert", cert, "--tls-key", otherKey},
		"--require-tls needs":             {"--require-tls"},
		"outside the valid range":         {"--max-connections", "0"},
		"already in use":                  {"--listen", startSidecar(t).Address},
	} {
		server, err := binary.Serve(t.Context(), t.TempDir(), "127.0.0.1:0", flags...)
		if err == nil {
			t.Errorf("%q: the server started, and stopped with %v", flags, server.Stop(os.Interrupt))
		} else {
			wantText(t, err.Error(), want)
		}
	}
}
