package conninfo

import (
	"net/url"
	"regexp"
	"strings"
)

// Parse reads keyword=value pairs or a URL, and reports whether the text is either. It
// consults no variable and no file.
func Parse(text string) (map[string]string, bool) {
	if strings.HasPrefix(text, "postgres://") || strings.HasPrefix(text, "postgresql://") {
		return parseURL(text)
	}
	return parsePairs(text)
}

var (
	connectionPair = regexp.MustCompile(`(?s)^(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)(?:[^\s\\]|\\.)*)|$)\s*`)
	escapedLetter  = regexp.MustCompile(`(?s)\\(.)`)
)

func parsePairs(text string) (map[string]string, bool) {
	c := map[string]string{}
	for text = strings.TrimSpace(text); text != ""; {
		pair := connectionPair.FindStringSubmatch(text)
		if pair == nil {
			return nil, false
		}
		c[pair[1]], text = escapedLetter.ReplaceAllString(pair[2]+pair[3], "$1"), text[len(pair[0]):]
	}
	return c, true
}

func parseURL(text string) (map[string]string, bool) {
	u, err := url.Parse(text)
	if err != nil || u.Fragment != "" || strings.Contains(u.Path, "@") { // as a password with # or / would make
		return nil, false
	}
	parameters, err := url.ParseQuery(strings.ReplaceAll(u.RawQuery, "+", "%2B")) // libpq takes + as it is
	if err != nil {
		return nil, false
	}
	password, _ := u.User.Password()
	c := map[string]string{"host": u.Hostname(), "port": u.Port(), "dbname": strings.TrimPrefix(u.Path, "/"), "user": u.User.Username(), "password": password}
	for keyword, values := range parameters {
		c[keyword] = values[len(values)-1]
	}
	return c, true
}
