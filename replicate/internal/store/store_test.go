package store

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/bellmark/bellmark/replicate"
)

var records = []replicate.Record{
	{
		Method: "a", Case: replicate.Case{{Name: "rep", Value: "0+"}}, Metric: "e", Value: math.Pi / 1e9,
		Status: replicate.OK, Published: "3.1e-09", Verdict: replicate.Reproduced,
	},
	{
		Method: "a", Case: replicate.Case{{Name: "rep", Value: "2"}}, Metric: "e",
		Status: replicate.Failed, Note: `said "no", β`,
	},
}

func source(file string) Source {
	m := Manifest{Format: Format}
	m.Set(NewEntry("s", false, Origin{}, replicate.Results{Records: records}))
	return Source{FS: fstest.MapFS{"s.csv": {Data: []byte(file)}, ManifestFile: {Data: m.Encode()}}, Name: "base"}
}

func TestRecordsReadTheSameHoweverSaved(t *testing.T) {
	file := string(EncodeRecords([]string{"rep"}, records))
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(file)
	if err != nil {
		t.Fatal(err)
	}
	for name, saved := range map[string]string{
		"as written":      file,
		"CRLF":            strings.ReplaceAll(file, "\n", "\r\n"),
		"byte-order mark": "\ufeff" + file,
		"UTF-16":          utf16,
		"blank rows":      file + "\n,,,,,,,\n",
		"no last newline": strings.TrimSpace(file),
		"2.0":             strings.Replace(file, "a,2,", "a, 2.0 ,", 1),
	} {
		got, err := source(saved).Records("s")
		if diff := cmp.Diff(records, got); err != nil || diff != "" {
			t.Errorf("%s: %v\n%s", name, err, diff)
		}
	}
}

func TestEveryCutIsRefusedOrHarmless(t *testing.T) {
	file := string(EncodeRecords([]string{"rep"}, records))
	for size := range len(file) {
		got, err := source(file[:size]).Records("s")
		if err == nil && (len(got) != len(records) || got[1].Status != replicate.Failed) {
			t.Errorf("cut at %d bytes: read %+v", size, got)
		} else if err != nil && !strings.HasPrefix(err.Error(), filepath.Join("base", "s.csv")+":") {
			t.Errorf("cut at %d bytes: %v", size, err)
		}
	}
}

func TestDamageIsNamedByLine(t *testing.T) {
	file := string(EncodeRecords([]string{"rep"}, records))
	for want, damaged := range map[string]string{
		"s.csv:1: the header":          strings.ReplaceAll(file, ",", ";"),
		`s.csv:2: value is "NaN"`:      strings.Replace(file, "3.141592653589793e-09", "NaN", 1),
		`s.csv:2: unknown status "OK"`: strings.Replace(file, ",ok,", ",OK,", 1),
		"s.csv:2: unknown verdict":     strings.Replace(file, "reproduced", "same", 1),
		"s.csv:3: a second row":        strings.Replace(file, "a,2,", "a,0+,", 1),
		"s.csv:4: 1 fields":            file + ">>>>>>> theirs\n",
	} {
		if _, err := source(damaged).Records("s"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
	for want, manifest := range map[string]string{
		"manifest.json:2:": "{\n  \"format\": x",
		"the format is 9":  `{"format": 9}`,
	} {
		s := Source{FS: fstest.MapFS{ManifestFile: {Data: []byte(manifest)}}}
		if _, err := s.Manifest(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}

func TestReplaceWritesAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	if err := (Output{Dir: dir}).Replace([]File{{"a", []byte("old")}, {"b", []byte("old")}}); err != nil {
		t.Fatal(err)
	}
	// b is a file, so nothing can be written under it.
	if err := (Output{Dir: dir}).Replace([]File{{"a", []byte("new")}, {"b/c", []byte("new")}}); err == nil {
		t.Error("no error")
	}
	entries, _ := os.ReadDir(dir)
	if a, _ := os.ReadFile(filepath.Join(dir, "a")); string(a) != "old" || len(entries) != 3 {
		t.Errorf("a holds %q, among %v", a, entries)
	}
}
