package datetime

import (
	"strings"
	"time"
)

// abbreviations are those of PostgreSQL's default set that have always meant one
// offset. The others, such as MSK, are not known.
var abbreviations = func() map[string]*time.Location {
	byMinutesEast := map[int]string{
		-600: "hst taht", -570: "mart", -540: "akst gamt", -480: "akdt pst", -420: "mst pdt", -360: "cst galt mdt",
		-300: "act cdt cot est pet", -240: "amt ast bot edt", -210: "nft nst",
		-180: "adt bra brt clst gft pmst pyst uyt wgt", -150: "ndt", -120: "brst fnt pmdt uyst wgst",
		-60: "azot egt fnst", 0: "azost egst gmt uct ut utc wet z zulu", 60: "bst cet met mez wat wetdst",
		120: "bdst cest cetdst eet ist mest mesz metdst sast", 180: "eat eest eetdst fet idt", 210: "irt",
		240: "msd mut ret sct", 270: "aft", 300: "must mvt pkt tft tjt uzt", 345: "npt",
		360: "almt bdt btt kgst pkst uzst xjt yekst", 390: "mmt", 420: "almst cxt ict wast",
		480: "awst bnt bort cct hkt myt pht wadt", 525: "acwst", 540: "awsst jayt jst kst pwt ulast wdt",
		570: "acst cast", 600: "aest chut ddut kdt ligt mpt pgt trut yapt", 630: "acdt acsst cadt lhst sadt",
		660: "aedt aesst pont vut", 720: "fjt gilt mht nzst nzt tvt wakt wft", 765: "chast", 780: "fjst nzdt tot",
		825: "chadt",
	}
	zones := map[string]*time.Location{}
	for minutes, names := range byMinutesEast {
		for name := range strings.FieldsSeq(names) {
			zones[name] = time.FixedZone(strings.ToUpper(name), minutes*60)
		}
	}
	return zones
}()
