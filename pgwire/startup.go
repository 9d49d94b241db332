package pgwire

import (
	"bytes"
	"crypto/tls"
	"encoding/binary"
	"io"
	"net"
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

// tlsHandshakeRecord begins a TLS connection. As the first byte of a length, it would be far too large.
const tlsHandshakeRecord = 0x16

// applicationProtocol is the protocol's name in TLS.
const applicationProtocol = "postgresql"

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
	if first, _ := c.in.Peek(1); len(first) == 1 && first[0] == tlsHandshakeRecord {
		if err := c.startDirectTLS(); err != nil {
			return nil, err
		}
	}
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
		case code == tlsRequestCode && c.server.config.Certificate != nil && !c.encrypted():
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
	c.stream = c.server.secure(c.socket)
	return nil
}

// startDirectTLS serves a client that begins its handshake with no request, as with
// sslnegotiation=direct. It must name the protocol, so that no client of another is taken for one.
func (c *Conn) startDirectTLS() error {
	if c.server.config.Certificate == nil {
		return errFinished // the client could not read an error
	}
	received := make([]byte, c.in.Buffered())
	if _, err := io.ReadFull(c.in, received); err != nil {
		return err
	}
	secured := c.server.secure(rewound{c.socket, io.MultiReader(bytes.NewReader(received), c.socket)})
	c.stream = secured
	if err := secured.HandshakeContext(c.ctx); err != nil {
		return err
	}
	if secured.ConnectionState().NegotiatedProtocol != applicationProtocol {
		return violation("received direct SSL connection request without ALPN protocol negotiation extension")
	}
	return nil
}

// rewound is a connection whose first bytes are read again.
type rewound struct {
	net.Conn
	reader io.Reader
}

func (r rewound) Read(p []byte) (int, error) { return r.reader.Read(p) }

func (s *Server) secure(socket net.Conn) *tls.Conn {
	return tls.Server(socket, &tls.Config{
		Certificates:           []tls.Certificate{*s.config.Certificate},
		NextProtos:             []string{applicationProtocol},
		SessionTicketsDisabled: true,
	})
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
