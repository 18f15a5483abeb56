// Command go-cli prints each byte count among its arguments in a form that people read.
package main

import (
	"fmt"
	"os"

	"github.com/dustin/go-humanize"
)

func main() {
	for _, argument := range os.Args[1:] {
		size, err := humanize.ParseBytes(argument)
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
			os.Exit(1)
		}
		fmt.Println(humanize.IBytes(size))
	}
}
