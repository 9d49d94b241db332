package parallel

import (
	"errors"
	"slices"
	"testing"
)

func TestEachTaskRunsOnce(t *testing.T) {
	runs := make([]int, 1000)
	err := Each(t.Context(), len(runs), func(_, task int) error {
		runs[task]++
		return nil
	})
	if err != nil || slices.Min(runs) != 1 || slices.Max(runs) != 1 {
		t.Errorf("tasks ran from %d to %d times: %v", slices.Min(runs), slices.Max(runs), err)
	}
}

func TestFailuresReachTheCaller(t *testing.T) {
	failure := errors.New("failure")
	if err := Each(t.Context(), 100, func(int, int) error { return failure }); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	defer func() {
		if r := recover(); r != "panic" {
			t.Errorf("recovered %v", r)
		}
	}()
	_ = Each(t.Context(), 100, func(int, int) error { panic("panic") })
}
