package e2e

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"

	"pgmosaic/internal/testutil/pgtest"
	"pgmosaic/internal/testutil/serveproc"
)

// service is what the tests read of a service of the Compose file.
type service struct {
	Command     []string
	Environment map[string]string
	Volumes     []struct{ Target string }
	HealthCheck struct{ Test []string }
}

func readCompose(t *testing.T, variables ...string) output {
	t.Helper()
	args := append([]string{"run", "-C", "composeconfig", ".", "../../docker-compose.yml"}, variables...)
	return capture(t, exec.CommandContext(t.Context(), "go", args...))
}

// image is what the Dockerfile's last stage says of its containers.
type image struct {
	user, volume            string
	environment             []string
	entrypoint, healthCheck []string
}

func readDockerfile(t *testing.T) (i image) {
	t.Helper()
	text, err := os.ReadFile("../Dockerfile")
	if err != nil {
		t.Fatal(err)
	}
	argument := func(pattern string) string {
		match := regexp.MustCompile(`(?m)^` + pattern + ` (.*)$`).FindSubmatch(text)
		if match == nil {
			t.Fatalf("the Dockerfile has no %s", pattern)
		}
		return string(match[1])
	}
	i.user, i.volume, i.environment = argument("USER"), argument("VOLUME"), strings.Fields(argument("ENV"))
	for pattern, command := range map[string]*[]string{"ENTRYPOINT": &i.entrypoint, "HEALTHCHECK .* CMD": &i.healthCheck} {
		if err := json.Unmarshal([]byte(argument(pattern)), command); err != nil {
			t.Fatal(err)
		}
	}
	return i
}

func TestComposeNeedsPasswords(t *testing.T) {
	t.Parallel()
	wantText(t, readCompose(t, "POSTGRES_PASSWORD=x").stderr, "set a password for pgmosaic")
}

// The commands of the Compose file run as processes, with its addresses and its
// volume replaced by this machine's. The test cluster stands for PostgreSQL's image.
func TestComposeCommands(t *testing.T) {
	t.Parallel()
	const password = `it's a "long" \ $one`
	postgres := pgtest.Connect(t)
	var services map[string]service
	config := readCompose(t, "POSTGRES_PASSWORD="+postgres.Config().Password, "PGMOSAIC_PASSWORD="+password)
	if err := json.Unmarshal([]byte(config.stdout), &services); err != nil {
		t.Fatalf("%v: %+v", err, config)
	}
	image, sidecarService := readDockerfile(t), services["pgmosaic"]
	if strings.HasPrefix(image.user, "0") || image.entrypoint[0] != "pgmosaic" || sidecarService.Volumes[0].Target != image.volume {
		t.Errorf("the image is %+v, and the volumes are %v", image, sidecarService.Volumes)
	}

	postgresAt := fmt.Sprint("host=127.0.0.1 port=", postgres.Config().Port)
	replacements := []string{image.volume, t.TempDir(), "0.0.0.0:5442", "127.0.0.1:0", "dbname=postgres", "dbname=" + postgres.Config().Database,
		"host=postgres port=5432", postgresAt, "host=127.0.0.1 port=5432", postgresAt}
	here := func(words []string) (replaced []string) {
		for _, word := range words {
			replaced = append(replaced, strings.NewReplacer(replacements...).Replace(word))
		}
		return replaced
	}
	container := func(s service) *exec.Cmd {
		cmd := binary.Command(t.Context(), here(s.Command)...)
		cmd.Env = append(cmd.Env, here(image.environment)...)
		for name, value := range s.Environment {
			cmd.Env = append(cmd.Env, name+"="+value)
		}
		return cmd
	}
	healthy := func(check []string) bool {
		program, err := pgtest.Cluster(t).Client(check[0])
		return err == nil && exec.CommandContext(t.Context(), program, here(check[1:])...).Run() == nil
	}

	server, err := serveproc.Start(t.Context(), container(sidecarService))
	if err != nil {
		t.Fatal(err)
	}
	_, port, _ := net.SplitHostPort(server.Address)
	sidecarAt := "host=127.0.0.1 port=" + port
	replacements = append(replacements, "host=pgmosaic port=5442", sidecarAt, "host=127.0.0.1 port=5442", sidecarAt)
	if !healthy(image.healthCheck) || !healthy(services["postgres"].HealthCheck.Test[1:]) {
		t.Error("a health check fails")
	}
	attach := func() {
		if out := capture(t, container(services["attach"])); out.status != 0 {
			t.Fatalf("attach: %+v", out)
		}
	}
	attach()

	if conn, err := pgx.Connect(t.Context(), server.DSN()); err == nil {
		conn.Close(t.Context())
		t.Error("the sidecar asks for no password")
	}
	sidecar := pgtest.Dial(t, sidecarAt+` user=pgmosaic password='it\'s a "long" \\ $one'`)
	pgtest.Exec(t, sidecar, "CREATE TABLE t (n int); INSERT INTO t VALUES (42)")
	attach()
	wantRows(t, postgres, "SELECT n FROM mosaic.t", "42")

	if err := server.Stop(syscall.SIGTERM); err != nil {
		t.Error(err)
	}
}
