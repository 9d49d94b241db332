package spelling

// missingWords all mean a missing number or date. Those marked true mean it in a
// column of text too; the others are also names and answers.
var missingWords = map[string]bool{
	"NA": true, "N/A": true, "n/a": true, "#N/A": true, "#NA": true, "<NA>": true, "NULL": true, "null": true, "(null)": true,
	`\N`: true, "NaN": true, "nan": true, "NaT": true,
	"#DIV/0!": true, "#VALUE!": true, "#REF!": true, "#NUM!": true, "#NAME?": true, "#NULL!": true,
	"Null": false, "None": false, "none": false, "nil": false, "na": false, "n.a.": false, "N.A.": false, "NAN": false,
	"-": false, "--": false, "–": false, "—": false, "?": false, ".": false, "": false,
}

// Missing reports whether a word usually stands for a missing value among numbers
// and dates, and whether it does among texts too.
func Missing(word string) (amongNumbers, amongTexts bool) {
	amongTexts, amongNumbers = missingWords[word]
	return amongNumbers, amongTexts
}
