// Package doctest holds the test that follows the README and the tutorial as a reader would, each in an empty folder.
//
// A fenced block's language says what is done with it:
//
//	sh       commands for a clone. They are run there, but make is only asked what it would do
//	toml     a model, saved under the last file name in the paragraph before it
//	console  commands after "$ ", each with its standard output. One that fails is followed by echo $?
//
// After a change to the output, rewrite the pages and their figures with
//
//	go test ./replicate/internal/doctest -update
//
// and reread the text around them. With -bin DIR the commands use the bellmark in that folder.
package doctest
