package pgwire

import (
	"crypto/tls"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgproto3"

	"pgmosaic/internal/sqlerr"
)

// maxStartupSize bounds every message of a client that is not authenticated.
const maxStartupSize = 10000

// The first packet begins with a protocol version, or with one of these.
const (
	cancelRequestCode = 1234<<16 | 5678
	tlsRequestCode    = 1234<<16 | 5679
	gssRequestCode    = 1234<<16 | 5680
)

const extensionPrefix = "_pq_."

// startUp takes a new connection as far as its session.
func (c *Conn) startUp() error {
	packet, err := c.negotiate()
	if err != nil {
		return err
	}
	if err := c.readParameters(packet); err != nil {
		return err
	}
	if c.server.config.RequireTLS && !c.encrypted() {
		return sqlerr.New(sqlerr.InvalidAuthorization, "the server accepts only connections that use TLS").
			WithHint("Connect with sslmode=require or stricter.")
	}
	if err := c.authenticate(); err != nil {
		return err
	}
	if err := c.server.admit(c); err != nil {
		return err
	}
	c.send(&pgproto3.AuthenticationOk{})
	session, err := c.server.config.Handler.Open(c)
	if err != nil {
		return sqlerr.From(err)
	}
	c.session = session
	c.send(&pgproto3.BackendKeyData{ProcessID: uint32(c.id), SecretKey: c.cancelKey[:]})
	return nil
}

// negotiate answers the requests that may precede the start-up packet, and returns it.
func (c *Conn) negotiate() ([]byte, error) {
	var asked []uint32
	for {
		packet, err := c.readPacket()
		if err != nil {
			return nil, err
		}
		code := binary.BigEndian.Uint32(packet)
		switch {
		case code == cancelRequestCode:
			var request pgproto3.CancelRequest
			if request.Decode(packet) == nil {
				c.server.cancel(&request)
			}
			return nil, errFinished
		case code != tlsRequestCode && code != gssRequestCode, slices.Contains(asked, code):
			return packet, nil
		case code == tlsRequestCode && c.server.config.Certificate != nil:
			if err := c.startTLS(); err != nil {
				return nil, err
			}
		default:
			c.out = append(c.out, 'N')
		}
		asked = append(asked, code)
	}
}

func (c *Conn) readPacket() ([]byte, error) {
	header, err := c.in.Peek(lengthSize)
	if err != nil {
		return nil, err
	}
	length := binary.BigEndian.Uint32(header)
	if length < 2*lengthSize || length > maxStartupSize {
		return nil, violation("invalid length of startup packet")
	}
	c.unread = int(length)
	packet, err := c.body(maxStartupSize)
	if err != nil {
		return nil, err
	}
	return packet[lengthSize:], nil
}

func (c *Conn) startTLS() error {
	if c.in.Buffered() > 0 { // it would be mistaken for part of the encrypted stream
		return violation("received unencrypted data after SSL request")
	}
	c.out = append(c.out, 'S')
	if err := c.flush(); err != nil {
		return err
	}
	c.stream = tls.Server(c.socket, &tls.Config{
		Certificates:           []tls.Certificate{*c.server.config.Certificate},
		NextProtos:             []string{"postgresql"},
		SessionTicketsDisabled: true,
	})
	return nil
}

func (c *Conn) encrypted() bool { return c.stream != c.socket }

// readParameters reads the start-up message, and negotiates any newer protocol
// version down to 3.0.
func (c *Conn) readParameters(packet []byte) error {
	major, minor := binary.BigEndian.Uint16(packet), binary.BigEndian.Uint16(packet[2:])
	if major != 3 {
		return sqlerr.New(sqlerr.FeatureNotSupported, "unsupported frontend protocol %d.%d: server supports 3.0 to 3.0", major, minor)
	}
	binary.BigEndian.PutUint32(packet, pgproto3.ProtocolVersion30)
	var m pgproto3.StartupMessage
	if m.Decode(packet) != nil {
		return violation("invalid startup packet layout")
	}
	var extensions []string
	for name := range m.Parameters {
		if strings.HasPrefix(name, extensionPrefix) {
			extensions = append(extensions, name)
			delete(m.Parameters, name)
		}
	}
	if minor > 0 || extensions != nil {
		slices.Sort(extensions)
		c.send(&pgproto3.NegotiateProtocolVersion{NewestMinorProtocol: pgproto3.ProtocolVersion30, UnrecognizedOptions: extensions})
	}
	if m.Parameters["user"] == "" {
		return sqlerr.New(sqlerr.InvalidAuthorization, "no PostgreSQL user name specified in startup packet")
	}
	c.parameters = m.Parameters
	return nil
}
