// Package datetime is PostgreSQL's calendar: dates, times, timestamps and
// intervals, with their text forms, their arithmetic and time zones.
//
// Values count from 2000-01-01 in the proleptic Gregorian calendar, as on the
// wire. Years are astronomical: year 0 is 1 BC. Output is in DateStyle ISO and
// IntervalStyle postgres, and ambiguous input is read as month, day, year.
package datetime
