package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
)

// experiments are named for their families.
var experiments = []struct {
	name string
	run  func(*lab) error
}{
	{"artree", rangeMosaics},
	{"rtree", bulkInsertion},
	{"csp", cyclicSlices},
	{"aba", adaptiveBits},
	{"spyramid", sphericalPyramids},
}

func main() {
	flags := flag.NewFlagSet("papers", flag.ExitOnError)
	only := flags.String("run", "", "run only the experiments that this regular expression matches")
	plots := flags.String("plots", "", "write the plots to this folder")
	shrink := flags.Int("shrink", 1, "divide the numbers of rows by this")
	_ = flags.Parse(os.Args[1:]) // exits on an error

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Stdout, *only, *plots, *shrink)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "papers:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, out io.Writer, only, plots string, shrink int) error {
	chosen, err := regexp.Compile(only)
	if err != nil {
		return err
	}
	if shrink < 1 {
		return fmt.Errorf("-shrink must be at least 1, not %d", shrink)
	}
	l, err := newLab(ctx, out, plots, shrink)
	if err != nil {
		return err
	}
	defer l.close()
	ran := false
	for _, experiment := range experiments {
		if chosen.MatchString(experiment.name) {
			ran = true
			fmt.Fprintf(out, "## %s\n\n", experiment.name)
			if err := experiment.run(l); err != nil {
				return fmt.Errorf("%s: %w", experiment.name, err)
			}
		}
	}
	if !ran {
		return fmt.Errorf("no experiment matches %q", only)
	}
	return nil
}
