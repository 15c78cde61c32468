package textbook

import (
	"flag"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/reference/internal/table"
)

var update = flag.Bool("update", false, "write the stored tables again")

// The tables in testdata were computed apart from this package, and are good to 1e-8.
// That of two-income is from extrapolated upwind differences, and is good to 1e-7.
func TestTruthMatchesIndependentTables(t *testing.T) {
	const tolerance = 1e-7
	for _, model := range Models() {
		t.Run(model.Name, func(t *testing.T) {
			text, err := os.ReadFile("testdata/" + model.Name + ".csv")
			if err != nil {
				t.Fatal(err)
			}
			want, err := table.Parse(text)
			if err != nil {
				t.Fatal(err)
			}
			got, err := Truth(model.Name)
			if err != nil {
				t.Fatal(err)
			}
			distance := table.Distance(got, want)
			t.Logf("distance %.1e", distance)
			if !(distance <= tolerance) {
				t.Errorf("got\n%s\nwant\n%s", table.Format(got), text)
			}
		})
	}
}

func TestStored(t *testing.T) {
	if testing.Short() {
		t.Skip("each table takes seconds")
	}
	// Twelve digits are stored, and machines round the last few differently.
	const tolerance = 1e-10
	for _, s := range append([]solution{{name: "put-cases", solve: putCases, slow: true}}, solutions...) {
		if !s.slow {
			continue
		}
		t.Run(s.name, func(t *testing.T) {
			computed, err := s.solve()
			if err != nil {
				t.Fatal(err)
			}
			if *update {
				if err := os.WriteFile("stored/"+s.name+".csv", table.Format(computed), 0o644); err != nil {
					t.Fatal(err)
				}
				return
			}
			kept, err := readStored(s.name)
			if err != nil {
				t.Fatal(err)
			}
			distance := table.Distance(computed, kept)
			if !(distance <= tolerance) {
				t.Errorf("the stored table is %g from this one:\n%s", distance, table.Format(computed))
			}
		})
	}
}

func TestPutCasesMatchIndependentValues(t *testing.T) {
	// The first three of each row are Longstaff and Schwartz's, to three places. Their fourth is
	// up to 0.006 too high; these are from an independent solution, to four.
	want := [][4]float64{
		{4.478, 4.840, 7.101, 8.5068},
		{3.250, 3.745, 6.148, 7.6680},
		{2.314, 2.885, 5.312, 6.9171},
		{1.617, 2.212, 4.582, 6.2443},
		{1.110, 1.690, 3.948, 5.6412},
	}
	tolerance := [4]float64{5e-4, 5e-4, 5e-4, 5e-5}
	cases, err := PutCases()
	if err != nil || len(cases.Rows) != 4*len(want) {
		t.Fatalf("%d cases, error %v", len(cases.Rows), err)
	}
	for i, row := range cases.Rows {
		if !(math.Abs(row[3]-want[i/4][i%4]) <= tolerance[i%4]) {
			t.Errorf("case %v: want %g", row, want[i/4][i%4])
		}
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	if _, err := Truth("cakes"); err == nil || !strings.Contains(err.Error(), `"cakes"`) {
		t.Errorf("an unknown model gave the error %v", err)
	}
	for _, put := range []struct {
		s, sigma float64
		years    int
		cause    string
	}{
		{0, 0.2, 1, "price"},
		{math.Inf(1), 0.2, 1, "price"},
		{40, math.NaN(), 1, "sigma"},
		{40, 0, 1, "sigma"},
		{40, 0.2, 0, "years"},
		{40, 0.2, 11, "years"},
	} {
		if _, err := PutValue(put.s, put.sigma, put.years); err == nil || !strings.Contains(err.Error(), put.cause) {
			t.Errorf("%+v gave the error %v", put, err)
		}
	}
}
