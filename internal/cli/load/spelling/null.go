package spelling

// nullMarkers all mean NULL in a column of numbers or dates. Those marked true do
// in a column of text too; the others can be real text.
var nullMarkers = map[string]bool{
	"NA": true, "N/A": true, "n/a": true, "#N/A": true, "#NA": true, "<NA>": true, "NULL": true, "null": true, "(null)": true,
	`\N`: true, "NaN": true, "nan": true, "NaT": true,
	"#DIV/0!": true, "#VALUE!": true, "#REF!": true, "#NUM!": true, "#NAME?": true, "#NULL!": true,
	"Null": false, "None": false, "none": false, "nil": false, "na": false, "n.a.": false, "N.A.": false, "NAN": false,
	"-": false, "--": false, "–": false, "—": false, "?": false, ".": false, "": false,
}

// NullMarker reports whether a word usually stands for a missing value among numbers
// and dates, and whether it does among texts too.
func NullMarker(word string) (inNumbers, inText bool) {
	inText, inNumbers = nullMarkers[word]
	return inNumbers, inText
}
