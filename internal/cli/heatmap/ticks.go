package heatmap

import (
	"math"
	"strconv"
	"time"
)

// tick labels a round value, at a position from 0 to 1 along an axis or a legend.
type tick struct {
	position float64
	label    string
}

func (a *axis) ticks(maxTicks int) []tick {
	if a.isTime {
		return a.timeTicks(maxTicks)
	}
	return numberTicks(a.low, a.high, a.unit, maxTicks)
}

// RoundStep is the least of 1, 2 and 5 times a power of ten that reaches step.
func RoundStep(step float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(step)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= step {
			return factor * power
		}
	}
	return 10 * power
}

func numberTicks(low, high, minStep float64, maxTicks int) (ticks []tick) {
	step := RoundStep(max((high-low)/float64(maxTicks), minStep))
	first := math.Ceil(low / step)
	for i := range maxTicks + 1 {
		if value := (first + float64(i)) * step; value <= high {
			ticks = append(ticks, tick{(value - low) / (high - low), formatNumber(value)})
		}
	}
	return ticks
}

// formatNumber drops the noise that multiplying a step leaves in the last digits.
func formatNumber(value float64) string {
	if value == 0 {
		return "0"
	}
	return strconv.FormatFloat(value, 'g', 12, 64)
}

func (a *axis) timeTicks(maxTicks int) (ticks []tick) {
	add := func(t time.Time, layout string) {
		if position := a.position(float64(t.Unix())); position >= 0 && position <= 1 {
			ticks = append(ticks, tick{position, t.Format(layout)})
		}
	}
	wanted := max((a.high-a.low)/float64(maxTicks), a.unit)
	for _, step := range []int64{1, 5, 15, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, 12 * 3600, day, 2 * day, 7 * day, 14 * day} {
		if float64(step) < wanted {
			continue
		}
		layout := time.DateOnly
		if step < 60 {
			layout = time.TimeOnly
		} else if step < day {
			layout = "Jan 2 15:04"
		}
		for i := range int64(maxTicks) + 2 {
			add(time.Unix((int64(a.low)/step+i)*step, 0).UTC(), layout)
		}
		return ticks
	}

	const month = 30.5 * day
	years := int(RoundStep(max(wanted/(12*month), 1)))
	months, layout := 12*years, "2006"
	for _, few := range []int{6, 3, 1} {
		if float64(few)*month >= wanted {
			months, layout = few, "2006-01"
		}
	}
	firstYear := time.Unix(int64(a.low), 0).UTC().Year() / years * years
	for i := range maxTicks + 14 {
		add(time.Date(firstYear, time.Month(1+i*months), 1, 0, 0, 0, 0, time.UTC), layout)
	}
	return ticks
}
