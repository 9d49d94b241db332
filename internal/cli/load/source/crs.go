package source

import (
	"cmp"
	"regexp"
	"strconv"

	"pgmosaic/internal/types/geo"

	"github.com/tidwall/gjson"
)

// The coordinates of a point.
const (
	axisX = iota
	axisY
	axisZ
	axisM
	axisCount
)

// crs is a coordinate reference system. The zero one is WGS 84.
type crs struct {
	name string // empty if it is known to be in degrees of longitude and latitude
	code string // EPSG's; "0" if that is unknown
}

func (c crs) srid() int32 {
	code, _ := strconv.Atoi(cmp.Or(c.code, "4326"))
	return geo.ClampSRID(code)
}

var (
	epsgCode = regexp.MustCompile(`(?i)(?:^|EPSG.*[:/]|^srid:)(\d+)$`)
	wgs84    = regexp.MustCompile(`(?i)^$|(^|[:/])(CRS:?84h?|4326|4979)$`)
)

func codeOf(name string) string {
	if wgs84.MatchString(name) {
		return ""
	}
	if match := epsgCode.FindStringSubmatch(name); match != nil {
		return match[1]
	}
	return "0"
}

// geographicCRS matches the common systems in degrees: WGS 84, NAD83, ETRS89, GDA, SIRGAS, CGCS2000 and JGD.
var geographicCRS = regexp.MustCompile(`(?i)(^|[:/])(CRS:?8[34]h?|4326|4979|4269|4617|4258|4283|7844|4674|4490|4612|6668)$`)

func namedCRS(name string) crs {
	if geographicCRS.MatchString(name) {
		return crs{code: codeOf(name)}
	}
	return crs{name, codeOf(name)}
}

// parseCRS reads the crs member of GeoJSON (2008) or of GeoParquet, which holds PROJJSON.
// In both, no member means WGS 84, and null means an unknown system.
func parseCRS(member gjson.Result) crs {
	if !member.Exists() {
		return crs{}
	}
	c := namedCRS(cmp.Or(member.Str, member.Get("properties.name").Str, member.Get("properties.code").String(),
		member.Get("properties.href").Str, member.Get("name").Str, "unknown"))
	if id := member.Get("id"); id.Exists() {
		c.code = codeOf(id.Get("authority").Str + ":" + id.Get("code").String())
	}
	if member.Get("type").Str == "GeographicCRS" || member.Get("components.0.type").Str == "GeographicCRS" {
		c.name = ""
	}
	return c
}

func (c crs) axisNames() [axisCount]string {
	if c.name == "" {
		return [axisCount]string{"lon", "lat", "ele", "m"}
	}
	return [axisCount]string{"x", "y", "z", "m"}
}

func (f *File) noteCRS(c crs) {
	if c.name != "" && !f.options.Geometry {
		f.note("the points' coordinate system is %.80q, so they load unconverted as x and y, and not as lon and lat", c.name)
	}
}
