package explore

import (
	"crypto/subtle"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strings"
)

// minTokenLength keeps a token from being guessed.
const minTokenLength = 16

// Access says where the explorer listens, and who may use it.
type Access struct {
	Listen  string   // host:port
	Token   string   // if set, every request for the page or for data must carry it
	Hosts   []string // further names by which it is reached
	Origins []string // other sites whose scripts may read tiles, as scheme://host:port
}

func isLoopback(host string) bool {
	address, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && address.IsLoopback()
}

// Check refuses to let other machines in without a token.
func (a Access) Check() error {
	host, _, err := net.SplitHostPort(a.Listen)
	switch {
	case err != nil:
		return fmt.Errorf("--listen: %w", err)
	case a.Token != "" && len(a.Token) < minTokenLength:
		return fmt.Errorf("--token must have at least %d characters", minTokenLength)
	case a.Token == "" && !isLoopback(host):
		return fmt.Errorf("--listen %s lets other machines read the table: set --token or PGMOSAIC_TOKEN", a.Listen)
	case a.Token == "" && len(a.Hosts) > 0:
		return errors.New("--allow-host lets other machines read the table: set --token or PGMOSAIC_TOKEN")
	}
	for _, origin := range a.Origins {
		if u, err := url.Parse(origin); err != nil || u.Host == "" || origin != u.Scheme+"://"+u.Host {
			return fmt.Errorf("--allow-origin: %q is not like http://localhost:3000", origin)
		}
	}
	return nil
}

// allowsHost refuses unknown names. Any site can point a name of its own at this address,
// and a browser would then let that site's scripts read the answers.
func (a Access) allowsHost(header string) bool {
	host := (&url.URL{Host: header}).Hostname()
	if isLoopback(host) || a.Token == "" {
		return isLoopback(host)
	}
	own, _, _ := net.SplitHostPort(a.Listen)
	_, err := netip.ParseAddr(host)
	isHost := func(name string) bool { return name != "" && strings.EqualFold(name, host) }
	return err == nil || isHost(own) || slices.ContainsFunc(a.Hosts, isHost)
}

func (a Access) hasToken(r *http.Request) bool {
	token, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !isBearer {
		token = r.URL.Query().Get("token")
	}
	return a.Token == "" || subtle.ConstantTimeCompare([]byte(token), []byte(a.Token)) == 1
}

// guard lets only permitted requests reach next.
func (a Access) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cache-Control", "no-store") // the table may change at any time
		if origin := r.Header.Get("Origin"); strings.HasPrefix(r.URL.Path, "/tiles/") && slices.Contains(a.Origins, origin) {
			header.Set("Access-Control-Allow-Origin", origin)
		}

		switch {
		case !a.allowsHost(r.Host):
			http.Error(w, "This host name is not allowed: see --allow-host.", http.StatusForbidden)
		case !a.hasToken(r) && !strings.HasPrefix(r.URL.Path, "/page/"): // those files are the same for every table
			header.Set("WWW-Authenticate", "Bearer")
			http.Error(w, "The token is missing or wrong: add ?token=... to the address.", http.StatusUnauthorized)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
