package main

import (
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestTheRatioIsOfTheQuickestSolvesWithinTheTarget(t *testing.T) {
	rows, err := readRows(strings.NewReader(`method,nodes,error,seconds,status,note
egm,10,1e-3,0.001,ok,
egm,100,below 3e-06,0.004,ok,
r,500,2e-5,0.05,ok,scored on c
r,1000,6e-6,0.1,ok,scored on c
r,2000,2e-6,0.2,ok,scored on c
octave,10,0.5,0.01,ok,scored on c
octave,20,,,failed,it crashed
`))
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	err = summarize(&out, rows)
	want := `The household, to an error of 1e-05 in consumption, on one thread:
method  nodes  error    ms     ratio to egm
egm     100    3.0e-06  4.0    1.0
r       1000   6.0e-06  100.0  25.0
`
	if diff := cmp.Diff(want, out.String()); diff != "" {
		t.Error(diff)
	}
	if err == nil || err.Error() != "octave is failed: it crashed\noctave does not reach 1e-05" {
		t.Errorf("got the error %v", err)
	}
}

func TestAMissingLanguageIsSkippedUnlessItIsNeeded(t *testing.T) {
	all := []language{
		{name: "here", interpreters: []string{"no-such-interpreter", os.Args[0]}, probe: []string{"-test.run=^$"}},
		{name: "gone", interpreters: []string{"no-such-interpreter"}, install: "a package"},
	}
	var out strings.Builder
	with, err := findPeers(t.Context(), &out, all, []string{"here"})
	if err != nil || len(with) != 1 || out.String() != "SKIPPED: gone; install a package\n" {
		t.Errorf("got %q and %v, and the output %q", with, err, &out)
	}
	_, err = findPeers(t.Context(), &out, all, []string{"gone"})
	if err == nil {
		t.Error("a needed language was skipped")
	}
}
