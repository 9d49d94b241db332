package pgcluster

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// Superuser is the role that a cluster is created with.
const Superuser = "postgres"

// Settings are server parameters by name.
type Settings map[string]string

var defaultSettings = Settings{
	"listen_addresses":        "127.0.0.1",
	"unix_socket_directories": "",
	"timezone":                "UTC",
	"fsync":                   "off",
	"synchronous_commit":      "off",
	"full_page_writes":        "off",
}

// Cluster is a running PostgreSQL server.
type Cluster struct {
	Port     int    // on 127.0.0.1
	Password string // Superuser's

	binDir   string
	settings Settings
	home     home
	server   *server
}

// Start creates a cluster and waits until it accepts connections. The settings
// override the defaults. Without PostgreSQL the error wraps ErrNotInstalled.
func Start(ctx context.Context, settings Settings) (*Cluster, error) {
	binDir, err := FindBinDir(ctx)
	if err != nil {
		return nil, err
	}
	all := maps.Clone(defaultSettings)
	maps.Copy(all, settings)

	// Another process can take the port between our choice and the server's bind.
	const attempts = 3
	for attempt := 1; ; attempt++ {
		c := &Cluster{Password: rand.Text(), binDir: binDir, settings: all}
		err := c.start(ctx)
		if err == nil {
			return c, nil
		}
		if !errors.Is(err, errPortTaken) || attempt == attempts {
			return nil, fmt.Errorf("start PostgreSQL from %s: %w", binDir, err)
		}
	}
}

func (c *Cluster) start(ctx context.Context) (err error) {
	home, err := newHome()
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, os.RemoveAll(home.dir))
		}
	}()
	if err := c.initdb(ctx, home); err != nil {
		return err
	}
	if c.Port, err = freePort(ctx); err != nil {
		return err
	}
	return c.launch(ctx, home)
}

func (c *Cluster) launch(ctx context.Context, home home) error {
	command := []string{filepath.Join(c.binDir, "postgres"), "-D", home.dataDir(), "-p", strconv.Itoa(c.Port)}
	for name, value := range c.settings {
		command = append(command, "-c", name+"="+value)
	}
	server, err := startServer(ctx, home, command)
	if err == nil {
		c.server, c.home = server, home
	}
	return err
}

func (c *Cluster) initdb(ctx context.Context, home home) error {
	passwordFile, err := home.writeFile("password", c.Password)
	if err != nil {
		return err
	}
	var out []byte
	for _, letters := range []string{"C.UTF-8", "C"} { // not every C library has the first
		out, err = home.command(ctx, filepath.Join(c.binDir, "initdb"),
			"--pgdata", home.dataDir(), "--username", Superuser, "--auth", "password", "--pwfile", passwordFile,
			"--encoding", "UTF8", "--locale", "C", "--lc-ctype", letters, "--no-sync").CombinedOutput()
		if err == nil {
			return nil
		}
	}
	return fmt.Errorf("initdb: %w\n%s", err, out)
}

func freePort(ctx context.Context) (int, error) {
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return 0, err
	}
	address, _ := listener.Addr().(*net.TCPAddr)
	return address.Port, listener.Close()
}

// DSN returns the URL by which Superuser reaches a database. The database
// "postgres" always exists.
func (c *Cluster) DSN(database string) string {
	dsn := url.URL{
		Scheme:   "postgres",
		User:     url.UserPassword(Superuser, c.Password),
		Host:     net.JoinHostPort("127.0.0.1", strconv.Itoa(c.Port)),
		Path:     "/" + database,
		RawQuery: "sslmode=disable",
	}
	return dsn.String()
}

// Client returns the path of a client program such as psql: the one beside the
// server if there is one, else the one on the PATH.
func (c *Cluster) Client(program string) (string, error) {
	if path, err := exec.LookPath(filepath.Join(c.binDir, program)); err == nil {
		return path, nil
	}
	return exec.LookPath(program)
}

// Stop ends the server at once and removes its files.
func (c *Cluster) Stop() { c.server.stop() }
