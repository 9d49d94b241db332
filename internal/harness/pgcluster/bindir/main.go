package main

import (
	"context"
	"fmt"
	"log"

	"pgmosaic/internal/harness/pgcluster"
)

func main() {
	dir, err := pgcluster.FindBinDir(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(dir)
}
