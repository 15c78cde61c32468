//go:build unix

package git

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// build runs a script in a new folder, which it returns, and goes into its repository repo/.
// There "save SUBJECT" commits everything.
func build(t *testing.T, script string) string {
	t.Helper()
	dir := t.TempDir()
	t.Setenv("HOME", dir)
	t.Setenv("XDG_CONFIG_HOME", dir)
	t.Setenv("GIT_CONFIG_NOSYSTEM", "1")
	t.Setenv("GIT_CEILING_DIRECTORIES", filepath.Dir(dir))
	command := exec.Command("sh", "-ec", `git config --global user.name test
git config --global user.email t@example.com
save() { git add -A; git commit -qm "$1"; }
git init -q repo; cd repo
`+script)
	command.Dir = dir
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	t.Chdir(filepath.Join(dir, "repo"))
	return dir
}

func holds(t *testing.T, revision, dir string, want map[string]string) {
	t.Helper()
	files, err := Folder(t.Context(), revision, dir)
	if err != nil {
		t.Fatalf("%s:%s: %v", revision, dir, err)
	}
	got := map[string]string{}
	err = fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || name == ".gitattributes" {
			return err
		}
		data, err := fs.ReadFile(files, name)
		got[name] = strings.TrimSpace(string(data))
		return err
	})
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Errorf("%s:%s: %v\n%s", revision, dir, err, diff)
	}
}

func refuses(t *testing.T, revision, dir, want string) {
	t.Helper()
	if _, err := Folder(t.Context(), revision, dir); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s:%s: got %v, want %q", revision, dir, err, want)
	}
}

// logs compares the subjects of a file's commits, with a star after one at the edge of a shallow clone.
func logs(t *testing.T, file, want string) {
	t.Helper()
	commits, err := Log(t.Context(), file)
	var got []string
	for _, c := range commits {
		if c.Edge {
			c.Subject += "*"
		}
		if len(c.Date) != len("2006-01-02") {
			t.Errorf("the date is %q", c.Date)
		}
		got = append(got, c.Subject)
	}
	if err != nil || strings.Join(got, " ") != want {
		t.Errorf("%s: got %v, %v; want %s", file, got, err, want)
	}
}

func TestExportAttributesHideNothing(t *testing.T) {
	build(t, `mkdir -p results/curves; echo '$Format:%h$' > results/a; echo 2 > 'results/curves/γ b'; : > results/empty
printf 'curves export-ignore\na export-subst\n' > results/.gitattributes
echo 'results export-ignore' > .gitattributes; save one`)
	holds(t, "HEAD", "results", map[string]string{"a": "$Format:%h$", "curves/γ b": "2", "empty": ""})
	holds(t, "HEAD", ".", map[string]string{
		"results/a": "$Format:%h$", "results/curves/γ b": "2", "results/empty": "",
		"results/.gitattributes": "curves export-ignore\na export-subst",
	})
}

func TestLargeFilesComeThroughTheirFilter(t *testing.T) {
	build(t, `mkdir results; echo 1 > results/a; echo 'a filter=lfs' > .gitattributes
git config filter.lfs.clean 'echo version https://git-lfs.example/spec/v1; cat'
git config filter.lfs.smudge 'sed 1d'; save one`)
	holds(t, "HEAD", "results", map[string]string{"a": "1"})
}

func TestLinksIntoARepositoryAreFollowed(t *testing.T) {
	dir := build(t, `mkdir -p paper/results; echo 1 > paper/results/a; save one
ln -s repo ../top; ln -s repo/paper ../deep; ln -s "$PWD/paper/results" untracked
git init -q ../other; cd ../other; echo > README; save other; ln -s ../repo/paper/results results`)
	for here, names := range map[string][]string{
		"repo":  {"untracked", dir + "/top/paper/results", dir + "/deep/results"},
		"top":   {"paper/results", dir + "/repo/paper/results"},
		"deep":  {"results", "../paper/results", dir + "/deep/results", dir + "/repo/paper/results"},
		"other": {"results"},
		".":     {"deep/results"},
	} {
		t.Chdir(filepath.Join(dir, here))
		for _, name := range names {
			holds(t, "HEAD", name, map[string]string{"a": "1"})
			logs(t, name+"/a", "one")
		}
	}
	refuses(t, "HEAD", dir, "git repository")
}

func TestCommittedLinksAreThoseOfTheRevision(t *testing.T) {
	build(t, `mkdir results; echo 1 > results/a; save folder
git mv results old; echo 2 > old/a; ln -s old results; save link
mkdir new curves; echo 3 > new/a; echo 4 > curves/c; rm results; ln -s new results
ln -s ../old/a new/b; ln -s ../curves new/curves; ln -s . new/loop; ln -s nowhere new/broken; ln -s /tmp new/out
save moved`)
	holds(t, "HEAD~2", "results", map[string]string{"a": "1"})
	holds(t, "HEAD~1", "results", map[string]string{"a": "2"})
	holds(t, "HEAD", "results", map[string]string{"a": "3", "b": "2", "curves/c": "4"})
	logs(t, "results/a", "folder link moved")
	for _, name := range []string{"missing", "new/a", "new/broken", "missing 1/with spaces 2"} {
		if _, err := Folder(t.Context(), "HEAD", name); !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAShallowCloneSaysSo(t *testing.T) {
	dir := build(t, `echo 1 > a; save one; echo 1 > unrelated; save two; echo 2 > a; echo 1 > b; save three
git config --global log.follow true; git config --global log.showSignature true
git clone -q --depth 2 "file://$PWD" ../shallow`)
	logs(t, "a", "one three")
	if _, err := Folder(t.Context(), "HEAD~3", "."); err == nil || strings.Contains(err.Error(), "shallow clone") {
		t.Error(err)
	}
	t.Chdir(filepath.Join(dir, "shallow"))
	logs(t, "a", "two* three")
	logs(t, "b", "three")
	refuses(t, "HEAD~2", ".", "a shallow clone")
}

func TestAnOldGitWorksOrIsNamed(t *testing.T) {
	dir := build(t, `mkdir results; echo 1 > results/a; ln -s results link; save one`)
	actual, err := exec.LookPath("git")
	if err != nil {
		t.Fatal(err)
	}
	standIn := `#!/bin/sh
for word; do
  case $word in
  --version) echo git version 1.8.3.1; exit;;
  -C|--end-of-options|--no-show-signature|--is-shallow-repository|--follow-symlinks|--filters|*%as*)
    echo "error: unknown option $word" >&2; exit 129;;
  esac
done
exec '` + actual + `' "$@"`
	if err := os.WriteFile(filepath.Join(dir, "git"), []byte(standIn), 0o755); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	holds(t, "HEAD", "results", map[string]string{"a": "1"})
	logs(t, "results/a", "one")
	refuses(t, "nowhere", "results", "not a revision")
	refuses(t, "HEAD", "link", "git version 1.8.3.1: error: unknown option --follow-symlinks")
}
