package replicate_test

import (
	"context"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/bellmark/bellmark/replicate"
)

func TestJudge(t *testing.T) {
	for _, c := range []struct {
		printed string
		status  replicate.Status
		value   float64
		want    replicate.Verdict
	}{
		{"7.3e-4", replicate.OK, 7.26e-4, replicate.Reproduced},
		{"7.3e-4", replicate.Capped, 7.349e-4, replicate.Reproduced},
		{"7.3e-4", replicate.OK, 7.36e-4, replicate.Within2x},
		{"7.30e-04", replicate.OK, 7.26e-4, replicate.Within2x},
		{"1.0e-03", replicate.OK, 9.96e-4, replicate.Reproduced},
		{"0.0120", replicate.OK, 0.01204, replicate.Reproduced},
		{"0.0120", replicate.OK, 0.0121, replicate.Within2x},
		{"1.1e-6", replicate.OK, 5.3e-7, replicate.Within10x},
		{"1.1e-6", replicate.OK, 1.2e-5, replicate.Differs},
		{"1.1e-6", replicate.OK, -1.1e-6, replicate.Differs},
		{"1.1e-6", replicate.OK, 0, replicate.Differs},
		{"0", replicate.OK, 9e-13, replicate.Reproduced},
		{"0", replicate.OK, 2e-12, replicate.Differs},
		{"0", replicate.Failed, 0, replicate.Differs},
		{"DNC", replicate.Diverged, 0, replicate.Reproduced},
		{"DNC", replicate.Failed, 0, replicate.Differs},
		{"DNC", replicate.OK, 0, replicate.Differs},
		{"1.4e-2", replicate.Diverged, 0, replicate.Differs},
	} {
		if got := (replicate.Published{Text: c.printed}).Judge(c.status, c.value); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestJudgeWithTruncatedDigits(t *testing.T) {
	for value, want := range map[float64]replicate.Verdict{0.1239: replicate.Reproduced, 0.12301: replicate.Reproduced, 0.1229: replicate.Within2x} {
		if got := (replicate.Published{Text: "0.123", Truncated: true}).Judge(replicate.OK, value); got != want {
			t.Errorf("%v: got %s", value, got)
		}
	}
}

// series approximates e by the first n terms of its power series.
func series() replicate.Scenario {
	return replicate.Scenario{
		Name: "series", Title: "Terms of the series for e",
		Parameters: []replicate.Parameter{replicate.Integer("n", "terms", 1, 20)},
		Metrics:    []replicate.Metric{{Name: "error", Doc: "distance from e", Kind: replicate.Error, Floor: 1e-15}},
		Methods: []replicate.Method{{
			Name:  "taylor",
			Cases: replicate.Grid(replicate.Vary("n", 5, 10)),
			Solve: func(_ context.Context, c replicate.Case) (replicate.Scorer, error) {
				sum := 0.0
				for k := range c.Int("n") {
					sum += 1 / math.Gamma(float64(k+1))
				}
				return func(context.Context) (replicate.Outcome, error) {
					return replicate.Outcome{Measures: []replicate.Measure{{Metric: "error", Value: math.E - sum}}}, nil
				}, nil
			},
		}},
	}
}

func TestValidateNamesTheFault(t *testing.T) {
	for want, change := range map[string]func(*replicate.Scenario){
		`"../up"`:          func(s *replicate.Scenario) { s.Name = "../up" },
		`"value" is taken`: func(s *replicate.Scenario) { s.Parameters[0].Name = "value" },
		`"taylor" is take`: func(s *replicate.Scenario) { s.Methods = append(s.Methods, s.Methods[0]) },
		"from 1 to 20":     func(s *replicate.Scenario) { s.Methods[0].Cases[0][0].Value = "2.5" },
		"must set exactly": func(s *replicate.Scenario) { s.Methods[0].Cases[0][0].Name = "m" },
	} {
		s := series()
		change(&s)
		if err := s.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}

func TestNumbersHaveOneForm(t *testing.T) {
	for text, want := range map[string]string{"2.0": "2", "1e6": "1000000", "-0": "0", ".50": "0.5", "0.00001": "1e-05", "0+": "0+", "nan": "nan"} {
		if got := replicate.Is("x", text).Value; got != want {
			t.Errorf("%s became %s, want %s", text, got, want)
		}
	}
}

func Example() {
	ctx, method := context.Background(), series().Methods[0]
	for _, c := range method.Cases {
		score, err := method.Solve(ctx, c)
		if err != nil {
			fmt.Println(err)
			return
		}
		outcome, err := score(ctx)
		if err != nil {
			fmt.Println(err)
			return
		}
		fmt.Println(c, replicate.Published{Text: "9.9e-3"}.Judge(replicate.OK, outcome.Measures[0].Value))
	}
	// Output:
	// n=5 reproduced
	// n=10 differs
}
