package workshop_test

import (
	"fmt"
	"log"

	"github.com/bellmark/bellmark/reference/workshop"
)

func Example() {
	truth, err := workshop.Truth("house-sale")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(truth.Columns)
	for _, row := range truth.Rows {
		fmt.Printf("%.5g\n", row)
	}
	// Output:
	// [offer sell value]
	// [200 0 280.51]
	// [240 0 280.51]
	// [265 0 280.51]
	// [280 0 280.51]
	// [300 1 300]
}
