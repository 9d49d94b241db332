package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

func (l *lab) printf(format string, args ...any) { fmt.Fprintf(l.out, format, args...) }

// printTable prints a header and rows, unless the trial has failed.
func (t *trial) printTable(rows ...[]string) {
	if t.err != nil {
		return
	}
	t.printHeader(rows[0])
	for _, row := range rows[1:] {
		t.printRow(row)
	}
	t.printf("\n")
}

func (l *lab) printHeader(cells []string) {
	l.printRow(cells)
	l.printf("|---%s|\n", strings.Repeat("|--:", len(cells)-1))
}

func (l *lab) printRow(cells []string) { l.printf("| %s |\n", strings.Join(cells, " | ")) }

// times are those of single queries.
type times []time.Duration

// quantile is by nearest rank, so the 99th percentile of few times is the worst.
func (ts times) quantile(q float64) time.Duration {
	if len(ts) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(ts))[int(math.Ceil(q*float64(len(ts))))-1]
}

func (ts times) median() time.Duration { return ts.quantile(0.5) }

func fromSeconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

// figure keeps three significant digits, and all before the decimal point.
func figure(value float64) string {
	decimals := 0
	for scaled := value; scaled > 0 && scaled < 99.95; scaled *= 10 {
		decimals++
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

func milliseconds(d time.Duration) string { return figure(d.Seconds()*1000) + " ms" }
func seconds(d time.Duration) string      { return figure(d.Seconds()) + " s" }
func mebibytes(bytes int64) string        { return figure(float64(bytes)/(1<<20)) + " MiB" }

func ratio[T ~int64 | ~float64](a, b T) string { return figure(float64(a)/float64(b)) + "x" }
