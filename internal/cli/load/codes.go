package load

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"pgmosaic/internal/cli/load/source"
	"pgmosaic/internal/cli/load/spelling"
)

var (
	codeHeading    = regexp.MustCompile(`(^|_)(version|ver|release|rev|revision|section|chapter|clause|code|sku|part|id|icd\d*)$`)
	measureHeading = regexp.MustCompile(`price|amount|cost|total`)
	axisHeading    = regexp.MustCompile(`^(x|y|z|ele|elevation|alt|altitude)$`)
)

// maxVersions bounds the distinct values that are kept to tell versions from decimals.
const maxVersions = 1000

// codeStats looks for signs that values which parse as numbers are codes, whose spelling matters.
type codeStats struct {
	quoted   int64   // JSON strings
	exponent example // such as 12E3, as no program prints a number
	padded   example // such as 1.10 or 01.5
	floats   bool    // a value has a fraction or a signed exponent

	versions   map[string]example // such as 1.1 and 1.10
	noVersions bool
}

func (s *codeStats) observe(f source.Field, n spelling.Number, w example) {
	if f.Kind == source.String && !strings.HasSuffix(n.Text, "Infinity") { // JSON has no number for that
		s.quoted++
	}
	if n.Whole {
		return
	}
	before, after := w.text, ""
	mark := strings.IndexAny(w.text, ".eE")
	if mark >= 0 {
		before, after = w.text[:mark], w.text[mark+1:]
	}
	switch {
	case f.Kind == source.Number || !isDigits(before) || !isDigits(after):
		s.floats, s.noVersions = true, true
	case w.text[mark] == '.':
		s.floats, s.noVersions = true, s.noVersions || len(after) > 2
		if len(after) > 1 && after[len(after)-1] == '0' || len(before) > 1 && before[0] == '0' {
			s.padded.keepFirst(w)
		}
		s.keepVersion(w)
	case len(before) > 1 || w.text[mark] == 'E' || after[0] == '0': // people do type 1e5
		s.exponent.keepFirst(w)
	}
}

func (s *codeStats) keepVersion(w example) {
	if s.versions == nil {
		s.versions = map[string]example{}
	}
	if !s.noVersions && len(s.versions) < maxVersions && !s.versions[w.text].exists() {
		s.versions[w.text] = w
	}
}

// version returns a value such as 1.10 that stands beside 1.1 or 1.9, if there is one.
func (s *codeStats) version() (found example) {
	if s.noVersions {
		return found
	}
	for text, w := range s.versions {
		major, minor, _ := strings.Cut(text, ".")
		clashes := len(minor) == 2 && minor[1] == '0' && s.versions[major+"."+minor[:1]].exists() || minor == "10" && s.versions[major+".9"].exists()
		if clashes && (!found.exists() || text < found.text) {
			found = w
		}
	}
	return found
}

func isDigits(text string) bool {
	return text != "" && !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

// keepsSpelling reports whether a column of numbers has to be text, and notes why.
// Coordinates are numbers however they are written.
func (l *loader) keepsSpelling(c *column) bool {
	codes, advice := &c.codes, "--type "+c.Name+"="+c.ranges[spelling.DecimalPoint].sqlType()+" makes it a number"
	var code example
	switch {
	case degreesHeading.MatchString(c.Name) || axisHeading.MatchString(c.Name) || l.isIndexedAsNumber(c):
		if codes.quoted == c.values {
			l.note(c, "has numbers in JSON strings, which were taken as coordinates; --type %s=text keeps them as they are", c.Name)
		}
		return false
	case codes.quoted == c.values:
		l.note(c, "is text, as the file has strings such as %v; %s", c.first, advice)
		return true
	case codes.exponent.exists() && !codes.floats:
		code = codes.exponent
	case codeHeading.MatchString(c.Name) || codes.quoted > 0:
		code = codes.padded
	case !measureHeading.MatchString(c.Name):
		code = codes.version()
	}
	if code.exists() {
		l.note(c, "is text, as %v looks like a code; %s", code, advice)
	} else if cmp.Or(codes.padded, codes.exponent).exists() && !measureHeading.MatchString(c.Name) {
		l.respelled = append(l.respelled, c)
	}
	return code.exists()
}

// noteRespelled names the columns that became numbers although a value could be a
// code. One note serves all, since a program may have padded hundreds of them.
func (l *loader) noteRespelled() {
	if len(l.respelled) == 0 {
		return
	}
	c, others := l.respelled[0], ""
	if len(l.respelled) > 1 {
		others = " (so are " + listNames(l.respelled[1:], func(c *column) string { return c.Name }) + ")"
	}
	l.note(c, "is a number%s, which drops the spelling of %v; --type %s=text keeps it", others, cmp.Or(c.codes.padded, c.codes.exponent), c.Name)
}

// isIndexedAsNumber reports whether a multidimensional index of the load names the column.
func (l *loader) isIndexedAsNumber(c *column) bool {
	return slices.ContainsFunc(l.Indexes, func(definition string) bool {
		words := strings.FieldsFunc(strings.ToLower(definition), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`(),"`, r) })
		return len(words) > 0 && words[0] != "btree" && words[0] != "hash" && slices.Contains(words[1:], c.Name)
	})
}
