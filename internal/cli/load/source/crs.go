package source

import (
	"cmp"
	"regexp"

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

// crs names a coordinate reference system that is not known to be in degrees of
// longitude and latitude. It is empty for one that is.
type crs string

// geographicCRS matches the common systems in degrees: WGS 84, NAD83, ETRS89, GDA, SIRGAS, CGCS2000 and JGD.
var geographicCRS = regexp.MustCompile(`(?i)(^|[:/])(CRS:?8[34]h?|4326|4979|4269|4617|4258|4283|7844|4674|4490|4612|6668)$`)

func namedCRS(name string) crs {
	if geographicCRS.MatchString(name) {
		return ""
	}
	return crs(name)
}

// parseCRS reads the crs member of GeoJSON (2008) or of GeoParquet, which holds PROJJSON.
// In both, no member means WGS 84, and null means an unknown system.
func parseCRS(member gjson.Result) crs {
	if !member.Exists() || member.Get("type").Str == "GeographicCRS" || member.Get("components.0.type").Str == "GeographicCRS" {
		return ""
	}
	return namedCRS(cmp.Or(member.Str, member.Get("properties.name").Str, member.Get("properties.code").String(),
		member.Get("properties.href").Str, member.Get("name").Str, "unknown"))
}

func (c crs) axisNames() [axisCount]string {
	if c == "" {
		return [axisCount]string{"lon", "lat", "ele", "m"}
	}
	return [axisCount]string{"x", "y", "z", "m"}
}

func (f *File) noteCRS(c crs) {
	if c != "" {
		f.note("the points' coordinate system is %.80q, so they load unconverted as x and y, and not as lon and lat", string(c))
	}
}
