package workshop

import (
	"flag"
	"os"
	"testing"

	"github.com/bellmark/bellmark/reference/internal/table"
)

var update = flag.Bool("update", false, "write the stored tables again")

func TestStored(t *testing.T) {
	// Twelve digits are stored, and machines round the last few differently.
	const tolerance = 1e-10
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name == "buffer-stock" {
				t.Skip("takes more than a second")
			}
			computed := solutions[name]()
			if *update {
				if err := os.WriteFile("models/"+name+".csv", table.Format(computed), 0o644); err != nil {
					t.Fatal(err)
				}
				return
			}
			stored, err := Truth(name)
			if err != nil {
				t.Fatal(err)
			}
			distance := table.Distance(computed, stored)
			if !(distance <= tolerance) {
				t.Errorf("the stored table is %g from this one:\n%s", distance, table.Format(computed))
			}
		})
	}
}
