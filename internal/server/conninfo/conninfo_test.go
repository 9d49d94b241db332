package conninfo

import (
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestFormatKeepsItsValues(t *testing.T) {
	for _, password := range []string{"plain", "two words", `it's`, `back\`, "x' host='elsewhere", "a=b", "\tline\n"} {
		config, err := pgconn.ParseConfig(Format(map[string]string{"host": "127.0.0.1", "password": password, "user": "u"}))
		if err != nil || config.Password != password || config.Host != "127.0.0.1" || config.User != "u" {
			t.Errorf("with the password %q: got %+v, %v", password, config, err)
		}
	}
}

func TestSSLModeCarriesOver(t *testing.T) {
	for _, mode := range []string{"disable", "prefer", "require", "verify-ca", "verify-full"} {
		for _, hosts := range []string{"127.0.0.1", "127.0.0.1,localhost"} {
			config, err := pgconn.ParseConfig(Format(map[string]string{"host": hosts, "sslmode": mode}))
			if err != nil {
				t.Fatal(err)
			}
			if got := SSLMode(config); got != mode {
				t.Errorf("to %s: got %s, want %s", hosts, got, mode)
			}
		}
	}
}
