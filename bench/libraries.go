package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"pgmosaic/internal/harness/sqlcheck"
)

//go:embed libraries.py
var librariesScript string

const (
	kdTree        = "cKDTree"
	faissFlat     = "FAISS flat"
	matrixProduct = "NumPy"
)

// search is for the rows within Radius or, if that is zero, for the K nearest.
type search struct {
	K      int     `json:"k"`
	Radius float64 `json:"radius"`
	Cosine bool    `json:"cosine"`
}

type libraryRequest struct {
	search
	Library    string  `json:"library"`
	Data       string  `json:"data"`
	Dims       int     `json:"dims"`
	WarmUp     []query `json:"warm_up"`
	Queries    []query `json:"queries"`
	MinQueries int     `json:"min_queries"`
	Budget     float64 `json:"budget"`
}

type libraryReply struct {
	Missing string // a Python module
	Build   float64
	Times   []float64
	IDs     [][]int
}

// library asks a Python library, one query at a time.
func (t *trial) library(name string, data vectors, s search) contender {
	c := contender{name: name, side: library}
	if _, err := exec.LookPath(t.python); err != nil {
		return c
	}
	c.answer = func(warmUp, queries []query) outcome {
		file := filepath.Join(t.scratch, "vectors")
		defer os.Remove(file)
		if !t.check(data.save(file)) {
			return outcome{}
		}
		reply, err := t.runPython(libraryRequest{s, name, file, data.dims, warmUp, queries, minQueries, t.budget().Seconds()})
		t.check(err)
		return reply.outcome()
	}
	return c
}

func (t *trial) runPython(request libraryRequest) (reply libraryReply, err error) {
	input, err := json.Marshal(request)
	if err != nil {
		return reply, err
	}
	var complaints strings.Builder
	cmd := exec.CommandContext(t.ctx, t.python, "-c", librariesScript)
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &complaints
	output, err := cmd.Output()
	if err != nil {
		return reply, fmt.Errorf("%s: %w\n%s", request.Library, err, complaints.String())
	}
	err = json.Unmarshal(output, &reply)
	return reply, err
}

func (r libraryReply) outcome() outcome {
	if r.Missing != "" {
		return outcome{note: "Python's " + r.Missing + " is not installed"}
	}
	o := outcome{note: "in process", build: fromSeconds(r.Build)}
	for i, ids := range r.IDs {
		var result sqlcheck.Result
		for _, id := range ids {
			result.Rows = append(result.Rows, sqlcheck.Row{strconv.Itoa(id)})
		}
		o.results, o.times = append(o.results, result), append(o.times, fromSeconds(r.Times[i]))
	}
	return o
}
