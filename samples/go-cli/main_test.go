package main

import "os"

func Example() {
	os.Args = []string{"go-cli", "2048"}
	main()
	// Output: 2.0 KiB
}
