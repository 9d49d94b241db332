package datetime

import (
	"strings"
	"sync"
	"time"
)

// fixedAbbreviations are those of PostgreSQL's default set that have always meant one offset.
var fixedAbbreviations = func() map[string]*time.Location {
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

// zoneAbbreviations are the rest of that set. Each means what it meant in its zone at the time.
var zoneAbbreviations = map[string]string{
	"amst": "Asia/Yerevan", "anast": "Asia/Anadyr", "anat": "Asia/Anadyr", "arst": "America/Argentina/Buenos_Aires",
	"art": "America/Argentina/Buenos_Aires", "azst": "Asia/Baku", "azt": "Asia/Baku", "ckt": "Pacific/Rarotonga",
	"clt": "America/Santiago", "davt": "Antarctica/Davis", "easst": "Pacific/Easter", "east": "Pacific/Easter",
	"fkst": "Atlantic/Stanley", "fkt": "Atlantic/Stanley", "gest": "Asia/Tbilisi", "get": "Asia/Tbilisi",
	"gyt": "America/Guyana", "iot": "Indian/Chagos", "irkst": "Asia/Irkutsk", "irkt": "Asia/Irkutsk",
	"kgt": "Asia/Bishkek", "kost": "Pacific/Kosrae", "krast": "Asia/Krasnoyarsk", "krat": "Asia/Krasnoyarsk",
	"lhdt": "Australia/Lord_Howe", "lint": "Pacific/Kiritimati", "lkt": "Asia/Colombo", "magst": "Asia/Magadan",
	"magt": "Asia/Magadan", "mawt": "Antarctica/Mawson", "msk": "Europe/Moscow", "novst": "Asia/Novosibirsk",
	"novt": "Asia/Novosibirsk", "nut": "Pacific/Niue", "omsst": "Asia/Omsk", "omst": "Asia/Omsk",
	"petst": "Asia/Kamchatka", "pett": "Asia/Kamchatka", "pyt": "America/Asuncion", "sgt": "Asia/Singapore",
	"tkt": "Pacific/Fakaofo", "tmt": "Asia/Ashgabat", "ulat": "Asia/Ulaanbaatar", "vet": "America/Caracas",
	"vlast": "Asia/Vladivostok", "vlat": "Asia/Vladivostok", "volt": "Europe/Volgograd", "yakst": "Asia/Yakutsk",
	"yakt": "Asia/Yakutsk", "yekt": "Asia/Yekaterinburg",
}

// abbreviation is the meaning of a word such as CET or MSK.
type abbreviation struct {
	offsets *time.Location // has, at each time, the offset that the word then stood for
	rules   *time.Location // the zone that the word belongs to; offsets, if it is fixed
}

// lookupAbbreviation takes a word in lower case. As in PostgreSQL 18, those of
// the session's zone come first.
func lookupAbbreviation(word string, session *time.Location) (abbreviation, bool) {
	if a, ok := abbreviationsOf(session)[word]; ok {
		return a, true
	}
	if zone, ok := fixedAbbreviations[word]; ok {
		return abbreviation{zone, zone}, true
	}
	name, ok := zoneAbbreviations[word]
	if !ok {
		return abbreviation{}, false
	}
	zone, ok := namedZone(name)
	if a, used := abbreviationsOf(zone)[word]; used {
		return abbreviation{a.offsets, zone}, true
	}
	return abbreviation{zone, zone}, ok // the database now has numbers in place of most
}

var abbreviationCache sync.Map // of a zone of the database to its abbreviations

// abbreviationsOf returns the abbreviations that a zone has ever used, in lower case.
func abbreviationsOf(zone *time.Location) map[string]abbreviation {
	if zone == nil || zone == time.UTC {
		return nil
	}
	if known, ok := abbreviationCache.Load(zone); ok {
		return known.(map[string]abbreviation)
	}
	// Sessions can make up any number of POSIX rules, so those are not kept.
	// They repeat every year.
	if stored, _ := databaseZones.Load(strings.ToLower(zone.String())); stored != zone {
		return findAbbreviations(zone, firstZoneYear+2)
	}
	known := findAbbreviations(zone, lastZoneYear)
	abbreviationCache.Store(zone, known)
	return known
}

func findAbbreviations(zone *time.Location, lastYear int) map[string]abbreviation {
	histories := map[string][]period{}
	for start := range periodStarts(zone, lastYear) {
		name, seconds := start.Zone()
		if history := histories[name]; history == nil || history[len(history)-1].secondsEast != seconds {
			histories[name] = append(history, period{start.Unix(), seconds})
		}
	}
	known := make(map[string]abbreviation, len(histories))
	for name, history := range histories {
		a := abbreviation{zoneOf(abbreviationPrefix+name, name, history, ""), zone}
		if len(history) == 1 {
			a.rules = a.offsets
		}
		known[strings.ToLower(name)] = a
	}
	return known
}

// abbreviationPrefix begins the names of the zones that findAbbreviations makes. No
// other zone's can: POSIX rules are named in upper case.
const abbreviationPrefix = "abbreviation "
