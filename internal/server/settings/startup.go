package settings

import (
	"strings"
	"unicode"

	"pgmosaic/internal/sqlerr"
	"pgmosaic/internal/types"
)

// Start returns the state of a session whose client sent these start-up parameters.
func Start(defaults *Values, startup map[string]string) (State, error) {
	s := State{defaults, defaults, defaults}
	for name, text := range startup {
		if err := types.ValidateText([]byte(name + text)); err != nil {
			return s, err
		}
	}
	if err := s.setOptions(splitOptions(startup["options"])); err != nil {
		return s, err
	}
	for name, text := range startup {
		switch name {
		case "user", "database", "options":
		case "replication":
			if on, ok := parseBool(text); on || !ok {
				return s, sqlerr.Unsupported("a replication connection")
			}
		default:
			if err := s.Set(name, text, false); err != nil {
				return s, err
			}
		}
	}
	return State{s.lasting, s.lasting, s.lasting}, nil
}

// setOptions reads "-c name=value", "-cname=value" and "--name=value".
func (s *State) setOptions(words []string) error {
	for i := 0; i < len(words); i++ {
		word := words[i]
		if word == "-c" && i+1 < len(words) {
			i++
			word += words[i]
		}
		option, text, ok := strings.Cut(word, "=")
		if !ok || !strings.HasPrefix(option, "-c") && !strings.HasPrefix(option, "--") {
			return sqlerr.New(sqlerr.SyntaxError, "invalid command-line argument for server process: %s", option)
		}
		if err := s.Set(strings.ReplaceAll(option[2:], "-", "_"), text, false); err != nil {
			return err
		}
	}
	return nil
}

// splitOptions splits at the spaces that no backslash precedes.
func splitOptions(options string) []string {
	var words []string
	var word []rune
	escaped := false
	for _, r := range options + " " {
		switch {
		case escaped:
			word, escaped = append(word, r), false
		case r == '\\':
			escaped = true
		case !unicode.IsSpace(r):
			word = append(word, r)
		case word != nil:
			words, word = append(words, string(word)), nil
		}
	}
	return words
}
