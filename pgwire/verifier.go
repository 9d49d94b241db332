package pgwire

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"github.com/xdg-go/scram"
)

// PostgreSQL's defaults.
const (
	saltSize   = 16
	iterations = 4096
)

// Verifier checks a password without holding it. Its text form is PostgreSQL's:
//
//	SCRAM-SHA-256$<iterations>:<salt>$<stored key>:<server key>
type Verifier struct{ credentials scram.StoredCredentials }

// NewVerifier returns the verifier of a password, with a fresh salt.
func NewVerifier(password string) (*Verifier, error) {
	salt := make([]byte, saltSize)
	fillRandom(salt)
	credentials, err := derive(password, scram.KeyFactors{Salt: string(salt), Iters: iterations})
	return &Verifier{credentials}, err
}

func derive(password string, factors scram.KeyFactors) (scram.StoredCredentials, error) {
	client, err := scram.SHA256.NewClient("", password, "")
	if err != nil { // clients use a password as it is where SASLprep refuses it
		if client, err = scram.SHA256.NewClientUnprepped("", password, ""); err != nil {
			return scram.StoredCredentials{}, err
		}
	}
	return client.GetStoredCredentialsWithError(factors)
}

// Matches reports whether v was made from a password.
func (v *Verifier) Matches(password string) bool {
	derived, err := derive(password, v.credentials.KeyFactors)
	return err == nil && hmac.Equal(derived.StoredKey, v.credentials.StoredKey)
}

// MarshalText returns the text form.
func (v *Verifier) MarshalText() ([]byte, error) {
	c, encode := v.credentials, base64.StdEncoding.EncodeToString
	return fmt.Appendf(nil, "%s$%d:%s$%s:%s", plainMechanism, c.Iters, encode([]byte(c.Salt)), encode(c.StoredKey), encode(c.ServerKey)), nil
}

var (
	verifierForm   = regexp.MustCompile(`^` + plainMechanism + `\$([1-9]\d{0,8}):([^$]+)\$([^:]+):(.+)$`)
	errNotVerifier = errors.New("not a SCRAM-SHA-256 verifier")
)

// UnmarshalText reads the text form.
func (v *Verifier) UnmarshalText(text []byte) error {
	parts := verifierForm.FindStringSubmatch(string(text))
	if parts == nil {
		return errNotVerifier
	}
	count, countErr := strconv.Atoi(parts[1])
	salt, saltErr := base64.StdEncoding.DecodeString(parts[2])
	stored, storedErr := base64.StdEncoding.DecodeString(parts[3])
	server, serverErr := base64.StdEncoding.DecodeString(parts[4])
	if errors.Join(countErr, saltErr, storedErr, serverErr) != nil || len(stored) != sha256.Size || len(server) != sha256.Size {
		return errNotVerifier
	}
	v.credentials = scram.StoredCredentials{
		KeyFactors: scram.KeyFactors{Salt: string(salt), Iters: count},
		StoredKey:  stored, ServerKey: server,
	}
	return nil
}
