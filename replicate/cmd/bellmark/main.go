// Bellmark solves dynamic programmes by the methods of Judd, Cai and Reiter,
// scores them against exact solutions, and regenerates the papers' tables and
// figures. Run bellmark --help for its commands.
package main

import "github.com/bellmark/bellmark/replicate/command"

func main() { command.Main(command.Additions{}) }
