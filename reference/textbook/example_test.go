package textbook_test

import (
	"fmt"
	"log"

	"github.com/bellmark/bellmark/reference/textbook"
)

func Example() {
	truth, err := textbook.Truth("job-search")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(truth.Columns)
	for _, row := range truth.Rows {
		fmt.Printf("%.6g\n", row)
	}
	// Output:
	// [w accept value]
	// [0.2 0 35.2559]
	// [1 0 35.2559]
	// [1.6 0 35.2559]
	// [2 1 40]
	// [4 1 80]
}
