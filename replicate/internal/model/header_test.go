package model_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestTheHeadersThatPeopleChoose(t *testing.T) {
	want := answer(t, "a.csv", sample)
	for _, names := range []string{
		"state,action,next_state,prob,reward",
		"s,a,s',p,r",
		"S,A,S_next,P,R",
		"s,a,sp,pr,payoff",
		"s1,a,s2,p,r",
		"s0,a,s1,p,r",
		"s_t,a_t,s_t+1,p,r_t",
		"From,Choice,To,Probability,Profit",
		"from_state,decision,to_state,transition_prob,utility",
		`Current state,Action,Next state,"P(s'|s,a)",Reward ($)`,
		"state(t),action,state(t+1),chance,immediate reward",
		"source,action_id,target,proba,rewards",
		"# state,action,new_state,probability,reward",
		"From state to state: action and reward\nstate,action,next,p,r",
		"state,action,next state,probability,reward\n" + strings.TrimSpace(header),
	} {
		if diff := cmp.Diff(want, answer(t, "a.csv", strings.Replace(sample, header, names+"\n", 1))); diff != "" {
			t.Errorf("%s:\n%s", names, diff)
		}
	}
	for _, numbers := range []string{",Unnamed: 0.1,Unnamed: 0", `"","X.1","X"`, "...1,...2,index", ",level_0,index"} {
		save := eachLine(func(n int, line string) string { return either(n == 0, numbers, "3,2,1") + "," + line })
		if diff := cmp.Diff(want, answer(t, "a.csv", save(sample))); diff != "" {
			t.Errorf("%s:\n%s", numbers, diff)
		}
	}
}

func TestOtherFormatsAreNamed(t *testing.T) {
	for start, want := range map[string]string{
		"<stata_dta><header>":                         "Stata",
		"\x72\x02\x01\x00\x05\x00":                    "Stata",
		"MATLAB 5.0 MAT-file, Platform: GLNXA64":      "MATLAB",
		"PK\x03\x04\x14\x00\x00[Content_Types].xml":   "Excel",
		"\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1":            "Excel",
		"PAR1\x15\x04":                                "Parquet",
		"PK\x03\x04mimetypeapplication/opendocument.": "OpenDocument",
	} {
		// The name gives nothing away, and no discount factor is asked for first.
		_, err := open(t.Context(), "a.data", start, false)
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "CSV") {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}
