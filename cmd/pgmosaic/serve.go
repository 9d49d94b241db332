package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"pgmosaic/internal/server"
	"pgmosaic/internal/server/settings"
	"pgmosaic/internal/sys/memory"
)

// passwordVariable has no flag, because other users can read a command line.
const passwordVariable = "PGMOSAIC_PASSWORD"

type serveOptions struct {
	server.Config
	passwordFile    string
	tlsCert, tlsKey string
	logFormat       string
	drainTimeout    time.Duration
}

func serveCommand() *cobra.Command {
	var o serveOptions
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Serve a data directory over PostgreSQL's protocol",
		Long: `Serve a data directory, which is created if need be, until SIGTERM or SIGINT.

PGMOSAIC_PASSWORD or --password-file sets the password of the administrator that
--user names. Until an administrator has a password the server trusts every client,
and listens on a loopback address only.`,
		Example: `  pgmosaic serve --data ./data
  pgmosaic serve --data /var/lib/pgmosaic --listen :5442 --password-file /run/secrets/pgmosaic \
    --tls-cert server.crt --tls-key server.key --metrics-listen 127.0.0.1:9442`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return o.serve(cmd.Context(), cmd.ErrOrStderr()) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.DataDir, "data", "", "`directory` of the store")
	flags.StringVar(&o.Listen, "listen", "127.0.0.1:5442", "`address` for clients")
	flags.StringVar(&o.MetricsListen, "metrics-listen", "", "`address` for /metrics and /healthz")
	flags.StringVar(&o.User, "user", server.DefaultUser, "`name` of the administrator")
	flags.StringVar(&o.passwordFile, "password-file", "", "`file` that holds the administrator's password")
	flags.StringVar(&o.tlsCert, "tls-cert", "", "PEM `file` of the server's certificate chain")
	flags.StringVar(&o.tlsKey, "tls-key", "", "PEM `file` of its private key")
	flags.BoolVar(&o.RequireTLS, "require-tls", false, "refuse clients that do not use TLS")
	flags.DurationVar(&o.drainTimeout, "drain-timeout", 5*time.Second, "how long open transactions may delay a shutdown")
	choiceFlag(cmd, &o.logFormat, "log-format", "format of the log", "text", "json")
	o.Settings = map[string]string{}
	addSettingFlags(flags, o.Settings)
	cmd.MarkFlagsRequiredTogether("tls-cert", "tls-key")
	require(flags, "data")
	return cmd
}

// addSettingFlags adds a flag for each parameter that the operator sets.
func addSettingFlags(flags *pflag.FlagSet, changes map[string]string) {
	for _, d := range settings.Defaults().Describe() {
		if d.Operator {
			name := strings.ReplaceAll(strings.ToLower(d.Name), "_", "-")
			usage := strings.ToLower(d.Purpose[:1]) + strings.TrimSuffix(d.Purpose[1:], ".")
			flags.Func(name, usage, func(text string) error {
				changes[d.Name] = text
				_, err := settings.New(changes)
				return err
			})
			flags.Lookup(name).DefValue = d.Text
		}
	}
}

func (o *serveOptions) serve(ctx context.Context, log io.Writer) (err error) {
	if o.Password, err = o.readPassword(); err != nil {
		return err
	}
	if o.tlsCert != "" {
		certificate, err := tls.LoadX509KeyPair(o.tlsCert, o.tlsKey)
		if err != nil {
			return fmt.Errorf("cannot load the TLS certificate: %w", err)
		}
		o.Certificate = &certificate
	} else if o.RequireTLS {
		return usageError{errors.New("--require-tls needs --tls-cert and --tls-key")}
	}
	if o.Log = slog.New(slog.NewTextHandler(log, nil)); o.logFormat == "json" {
		o.Log = slog.New(slog.NewJSONHandler(log, nil))
	}
	running, err := server.Start(o.Config)
	if err != nil {
		return err
	}
	memory.PaceCollector(running.MaxMemory())
	<-ctx.Done()
	drain, cancel := context.WithTimeout(context.WithoutCancel(ctx), o.drainTimeout)
	defer cancel()
	return running.Shutdown(drain)
}

func (o *serveOptions) readPassword() (string, error) {
	password := os.Getenv(passwordVariable)
	switch {
	case o.passwordFile == "":
		return password, nil
	case password != "":
		return "", usageError{fmt.Errorf("%s and --password-file are both set", passwordVariable)}
	}
	content, err := os.ReadFile(o.passwordFile)
	if err != nil {
		return "", fmt.Errorf("cannot read the password: %w", err)
	}
	if password = strings.TrimRight(string(content), "\r\n"); password == "" {
		return "", fmt.Errorf("the password file %s is empty", o.passwordFile)
	}
	return password, nil
}
