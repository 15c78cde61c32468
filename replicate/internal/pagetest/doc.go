// Package pagetest holds the tests that drive the pages of report --html and race --html in a real browser. They have
// a package of their own so that no other test needs the browser's driver. With go test -artifacts they keep
// screenshots and a printout.
package pagetest
