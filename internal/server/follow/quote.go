package follow

import "strings"

// quoteText suits both SQL, given standard_conforming_strings, and replication commands.
func quoteText(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }
