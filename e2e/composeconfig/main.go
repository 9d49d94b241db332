// Command composeconfig reads a Compose file as Docker does, and prints its services as JSON.
// It is a module of its own so that pgmosaic does not depend on Compose's libraries.
//
//	composeconfig FILE [NAME=VALUE ...]
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"github.com/compose-spec/compose-go/v2/loader"
	"github.com/compose-spec/compose-go/v2/types"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) == 0 {
		return fmt.Errorf("usage: composeconfig FILE [NAME=VALUE ...]")
	}
	project, err := loader.LoadWithContext(context.Background(), types.ConfigDetails{
		WorkingDir: filepath.Dir(args[0]), ConfigFiles: []types.ConfigFile{{Filename: args[0]}}, Environment: types.NewMapping(args[1:]),
	})
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(project.Services)
}
