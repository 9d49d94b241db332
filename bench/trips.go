package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"time"
)

const (
	tripColumns = `pickup timestamptz, lon float8, lat float8, distance float8, fare float8, tip numeric(6, 2),
		passengers int, payment text, company text, zone int, driver int`

	// The trips begin in a square city, on the days before today.
	cityWest, citySouth, citySide = 10.0, 50.0, 0.4
	tripDays                      = 365
	zonesPerSide                  = 16
	companies                     = 40
	drivers                       = 200_000
)

var payments = []string{"card", "cash", "app", "account", "voucher", "disputed"}

// hotspots are where most trips begin, in shares of the city's side. The first is the busiest.
var hotspots = []struct{ x, y, spread float64 }{
	{0.45, 0.55, 0.06}, {0.6, 0.4, 0.1}, {0.85, 0.15, 0.015}, {0.25, 0.3, 0.08}, {0.3, 0.8, 0.04},
}

func firstTripDay() time.Time {
	return time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -tripDays)
}

// generateTrips returns rows for tripColumns. They are in order of day, as in a table
// that is appended to. Categories follow Zipf's law, and cash trips have a NULL tip.
func generateTrips(random *rand.Rand, count int) []byte {
	zipf := func(exponent, offset float64, values int) *rand.Zipf {
		return rand.NewZipf(random, exponent, offset, uint64(values-1))
	}
	hotspot, passengers, payment := zipf(1.2, 1, len(hotspots)), zipf(2, 1, 6), zipf(1.8, 1, len(payments))
	company, driver := zipf(1.2, 1, companies), zipf(1.1, 1000, drivers)
	firstDay := firstTripDay()

	rows := make([]byte, 0, 110*count)
	integer := func(value int) { rows = append(strconv.AppendInt(rows, int64(value), 10), '\t') }
	decimal := func(value float64, digits int) {
		rows = append(strconv.AppendFloat(rows, value, 'f', digits, 64), '\t')
	}
	text := func(value string) { rows = append(append(rows, value...), '\t') }
	for i := range count {
		hour := math.Mod(48+15+5*random.NormFloat64(), 24)
		pickup := firstDay.Add(time.Duration(i*tripDays/count)*24*time.Hour + time.Duration(hour*float64(time.Hour)))
		x, y := tripOrigin(random, int(hotspot.Uint64()))
		distance := min(math.Exp(1+0.8*random.NormFloat64()), 100)
		fare := 3 + distance*(2+random.Float64()) + 2*random.ExpFloat64()
		paidBy := payments[payment.Uint64()]

		integer(i + 1)
		rows = append(pickup.AppendFormat(rows, time.RFC3339), '\t')
		decimal(cityWest+x*citySide, 6)
		decimal(citySouth+y*citySide, 6)
		decimal(distance, 2)
		decimal(fare, 2)
		if paidBy == "cash" {
			text(`\N`)
		} else {
			decimal(fare*0.3*random.Float64(), 2)
		}
		integer(1 + int(passengers.Uint64()))
		text(paidBy)
		text(companyName(int(company.Uint64())))
		integer(1 + int(x*zonesPerSide) + zonesPerSide*int(y*zonesPerSide))
		integer(1 + int(driver.Uint64()))
		rows[len(rows)-1] = '\n'
	}
	return rows
}

// tripOrigin is in the unit square: near a hotspot or, for one trip in ten, anywhere.
func tripOrigin(random *rand.Rand, hotspot int) (x, y float64) {
	h := hotspots[hotspot]
	x, y = h.x+h.spread*random.NormFloat64(), h.y+h.spread*random.NormFloat64()
	if min(x, y) < 0 || max(x, y) >= 1 || random.IntN(10) == 0 {
		return random.Float64(), random.Float64()
	}
	return x, y
}

// companyName names the company of a rank, where 0 has the most trips.
func companyName(rank int) string { return "company " + strconv.Itoa(rank+1) }

const zoneColumns = "district text"

// generateZones returns rows for zoneColumns: a district for each square of 4 x 4 zones.
func generateZones() (rows []byte) {
	for i := range zonesPerSide * zonesPerSide {
		rows = fmt.Appendf(rows, "%d\tdistrict %c%d\n", i+1, 'A'+i%zonesPerSide/4, 1+i/zonesPerSide/4)
	}
	return rows
}
