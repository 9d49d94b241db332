package pgwire

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"slices"

	"github.com/jackc/pgx/v5/pgproto3"
	"github.com/xdg-go/scram"

	"pgmosaic/internal/sqlerr"
)

const (
	plainMechanism = "SCRAM-SHA-256"
	boundMechanism = "SCRAM-SHA-256-PLUS"
)

func (c *Conn) authenticate() error {
	user := c.parameters["user"]
	verifier, trusted := c.server.config.Handler.Credentials(user)
	if trusted {
		return nil
	}
	if verifier == nil {
		verifier = c.server.mockVerifier(user)
	}
	conversation, mechanisms, err := c.newConversation(verifier)
	if err != nil {
		return err
	}

	var first pgproto3.SASLInitialResponse
	if err := c.ask(&pgproto3.AuthenticationSASL{AuthMechanisms: mechanisms}, &first); err != nil {
		return err
	}
	if !slices.Contains(mechanisms, first.AuthMechanism) {
		return violation("client selected an invalid SASL authentication mechanism")
	}
	challenge, err := conversation.Step(string(first.Data))
	if err != nil || conversation.AuthzID() != "" || (first.AuthMechanism == boundMechanism) != (first.Data[0] == 'p') {
		return violation("malformed SCRAM message")
	}

	var final pgproto3.SASLResponse
	if err := c.ask(&pgproto3.AuthenticationSASLContinue{Data: []byte(challenge)}, &final); err != nil {
		return err
	}
	signature, err := conversation.Step(string(final.Data))
	if err != nil || !conversation.Valid() {
		return sqlerr.New(sqlerr.InvalidPassword, `password authentication failed for user "%s"`, user)
	}
	c.send(&pgproto3.AuthenticationSASLFinal{Data: []byte(signature)})
	return nil
}

// newConversation offers to bind the exchange to the server's certificate, where
// the connection has one of a kind that allows it.
func (c *Conn) newConversation(v *Verifier) (*scram.ServerConversation, []string, error) {
	server, err := scram.SHA256.NewServer(func(string) (scram.StoredCredentials, error) { return v.credentials, nil })
	if err != nil {
		return nil, nil, err
	}
	if c.encrypted() && c.server.config.Certificate.Leaf != nil {
		seenByClient := tls.ConnectionState{PeerCertificates: []*x509.Certificate{c.server.config.Certificate.Leaf}}
		if binding, err := scram.NewTLSServerEndpointBinding(&seenByClient); err == nil {
			return server.NewConversationWithChannelBinding(binding), []string{boundMechanism, plainMechanism}, nil
		}
	}
	return server.NewConversation(), []string{plainMechanism}, nil
}

func (c *Conn) ask(question pgproto3.BackendMessage, answer pgproto3.FrontendMessage) error {
	c.send(question)
	kind, err := c.nextMessage()
	switch {
	case err != nil:
		return err
	case kind == typeTerminate: // the client has gone to ask its user for the password
		return errFinished
	case kind != typePassword:
		return violation("expected SASL response, got message type %d", kind)
	}
	return c.decode(answer)
}

// mockVerifier returns a verifier that no password matches, so that the exchange
// does not reveal which users exist.
func (s *Server) mockVerifier(user string) *Verifier {
	salt := hmac.New(sha256.New, s.secret[:])
	salt.Write([]byte(user))
	key := make([]byte, sha256.Size)
	fillRandom(key)
	return &Verifier{scram.StoredCredentials{
		KeyFactors: scram.KeyFactors{Salt: string(salt.Sum(nil)[:saltSize]), Iters: iterations},
		StoredKey:  key, ServerKey: key,
	}}
}
