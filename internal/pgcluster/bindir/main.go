// Bindir prints the folder of PostgreSQL's server binaries, or fails if there is
// none. It lets the build scripts search exactly as the tests do.
package main

import (
	"context"
	"fmt"
	"log"

	"pgmosaic/internal/pgcluster"
)

func main() {
	dir, err := pgcluster.FindBinDir(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(dir)
}
