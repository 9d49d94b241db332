package pgcluster

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// home is a cluster's temporary folder and the account that owns it.
type home struct {
	dir   string
	owner *syscall.Credential // nil: this process's own
}

func newHome() (home, error) {
	owner, err := serverAccount()
	if err != nil {
		return home{}, err
	}
	dir, err := os.MkdirTemp("", "pgmosaic-postgres-")
	if err != nil {
		return home{}, err
	}
	h := home{dir: dir, owner: owner}
	if err := h.handOver(dir); err != nil {
		return home{}, errors.Join(err, os.Remove(dir))
	}
	return h, nil
}

// serverAccount is "nobody" for root, as whom PostgreSQL refuses to run, and
// nil for anyone else.
func serverAccount() (*syscall.Credential, error) {
	if os.Geteuid() != 0 {
		return nil, nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return nil, fmt.Errorf("find an unprivileged user for the server: %w", err)
	}
	uid, uidErr := strconv.ParseUint(nobody.Uid, 10, 32)
	gid, gidErr := strconv.ParseUint(nobody.Gid, 10, 32)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}, errors.Join(uidErr, gidErr)
}

func (h home) dataDir() string { return filepath.Join(h.dir, "data") }

func (h home) handOver(path string) error {
	if h.owner == nil {
		return nil
	}
	return os.Lchown(path, int(h.owner.Uid), int(h.owner.Gid))
}

// createFile makes a new file that only the owner reads.
func (h home) createFile(name string) (*os.File, error) {
	file, err := os.OpenFile(filepath.Join(h.dir, name), os.O_RDWR|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o600)
	if err != nil {
		return nil, err
	}
	if err := h.handOver(file.Name()); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func (h home) writeFile(name, content string) (path string, err error) {
	file, err := h.createFile(name)
	if err != nil {
		return "", err
	}
	_, err = file.WriteString(content)
	return file.Name(), errors.Join(err, file.Close())
}

// command returns a command that runs as the owner, without the user's PG*
// variables, and in its own process group, which the terminal's signals do not
// reach.
func (h home) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir = h.dir
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "PG") })
	cmd.Env = append(cmd.Env, "LC_ALL=C", "HOME="+h.dir) // libpq looks there for certificates
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: h.owner, Setpgid: true}
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}
