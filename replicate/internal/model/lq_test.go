package model_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/bellmark/bellmark/replicate/internal/model"
)

func TestLQFilesMatchTheirClosedForms(t *testing.T) {
	// With A = Q = R = 1, X is 1/2 + √(1/4 + 1/B²), and F is B X/(1 + B²X).
	unitRoot := func(b float64) (x, f float64) {
		x = 0.5 + math.Hypot(0.5, 1/b)
		return x, b * x / (1 + b*b*x)
	}
	slowX, slowF := unitRoot(1e-8)
	speedX, speedF := unitRoot(0.1)
	for _, c := range []struct {
		file     string
		want     []float64 // X, then F
		how      string
		hopeless string // the method that must give up
	}{
		{file: "weak-control.toml", want: []float64{1 / 0.19, 0.9e-8 / 0.19}, how: "radius is 0.9"},
		{file: "unit-root.toml", want: []float64{slowX, slowF}, how: "is 1 - 1e-08", hopeless: "value-iteration"},
		{file: "free-integrator.toml", want: []float64{0, 0, 0, speedX, 0, speedF}, how: "ignores state 1"},
	} {
		p, err := model.Open(t.Context(), filepath.Join("testdata", c.file), model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range p.Methods {
			s, err := m.Solve(t.Context(), m.Size)
			if err != nil {
				t.Fatalf("%s, %s: %v", c.file, m.Name, err)
			}
			if m.Name == c.hopeless {
				if s.Converged || !strings.Contains(s.How, "or doubling") {
					t.Errorf("%s, %s: converged: %v; %s", c.file, m.Name, s.Converged, s.How)
				}
				continue
			}
			var got []float64
			for i := range s.Rows {
				got = append(got, s.Row(i)[3].Number)
			}
			diff := cmp.Diff(c.want, got, cmpopts.EquateApprox(1e-14, 0))
			said := s.How + "; " + strings.Join(s.Notes, "; ")
			if diff != "" || !s.Converged || !strings.Contains(said, c.how) {
				t.Errorf("%s, %s: converged: %v; %s\n%s", c.file, m.Name, s.Converged, said, diff)
			}
			accuracy, err := s.Accuracy(t.Context())
			if err != nil || accuracy.Kind != "estimate" || !(accuracy.Value <= 1e-10) {
				t.Errorf("%s, %s: %+v, %v", c.file, m.Name, accuracy, err)
			}
		}
	}
}

func TestLQModesAreBlamedOnTheirLines(t *testing.T) {
	const (
		unreached = "A = 2\nB = 0\nQ = 1\nR = 1"
		drifting  = "A = [[1, 0], [0, 1]]\nB = [[1, 0], [0, 1]]\nQ = [[1, -1], [-1, 1]]\nR = [[1, 0], [0, 1]]"
	)
	for lines, want := range map[string]string{
		unreached: "a.toml:3: lq: the system is not stabilisable",
		drifting:  "a.toml:4: lq: there is no stabilising solution: a mode in states 1 and 2 has no cost",
	} {
		p, err := model.Read(t.Context(), "a.toml", strings.NewReader("model = 'lq'\n"+lines), model.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range p.Methods {
			_, err := m.Solve(t.Context(), m.Size)
			if err == nil || !strings.HasPrefix(err.Error(), want) {
				t.Errorf("%s: error %v, want %q", m.Name, err, want)
			}
		}
	}
}

// The first state is worth 1e16 times the second, and settles at once. The second is slow.
func TestALargeEntryHidesNoErrorInARaceOfLQMethods(t *testing.T) {
	const file = "model = 'lq'\nA = [[0, 0], [0, 0.9]]\nB = [[0], [0.1]]\nQ = [[1e16, 0], [0, 1]]\nR = 1"
	p, err := model.Read(t.Context(), "a.toml", strings.NewReader(file), model.Options{})
	if err != nil {
		t.Fatal(err)
	}
	solve := func(name string, digits int) model.Solution {
		m, err := p.Method(name)
		if err != nil {
			t.Fatal(err)
		}
		s, err := m.Solve(t.Context(), digits)
		if err != nil || !s.Converged {
			t.Fatalf("%s: %s, %v", name, s.How, err)
		}
		return s
	}
	exact, loose := solve("policy-iteration", 0), solve("value-iteration", 3)
	const second = 3 // the row of X₂₂
	want := math.Abs(loose.Row(second)[3].Number/exact.Row(second)[3].Number - 1)
	got := loose.Distance(exact)
	if want == 0 || want > 1e-3 || math.Abs(got/want-1) > 1e-6 {
		t.Errorf("distance %g; the second state's error is %g", got, want)
	}
}
