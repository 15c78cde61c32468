// Package outside runs a method in another language. A [Program] is started once, and gets a [Request] for each
// solve, as one line of JSON on its standard input. It writes a [Reply] in the same way.
//
//   - command.go reads the flag that names a program.
//   - request.go and reply.go are the protocol, which docs/own-code.md specifies.
//   - program.go holds the conversation, and ends it at the first breach.
//   - process.go starts and stops a process, with all that it has started.
package outside

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Command is a program's name in the results, and the line that starts it.
type Command struct{ Name, Line string }

// String returns the command as a flag has it.
func (c Command) String() string { return c.Name + "=" + c.Line }

// validName admits only what is safe in a benchmark's name and a list of methods.
var validName = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_-]*$`)

// ParseCommands reads the values of --with.
func ParseCommands(texts []string) ([]Command, error) {
	var commands []Command
	for _, text := range texts {
		c, err := parseCommand(text)
		if err != nil {
			return nil, fmt.Errorf("--with %s: %w", text, err)
		}
		if slices.ContainsFunc(commands, func(other Command) bool { return other.Name == c.Name }) {
			return nil, fmt.Errorf("--with %s: two programs are named %s", text, c.Name)
		}
		commands = append(commands, c)
	}
	return commands, nil
}

func parseCommand(text string) (Command, error) {
	name, line, found := strings.Cut(text, "=")
	c := Command{Name: strings.TrimSpace(name), Line: line}
	if !found {
		return c, errors.New(`write it as NAME=COMMAND, such as "mine=python3 solve.py"`)
	}
	if !validName.MatchString(c.Name) {
		return c, errors.New("the name before = must be a letter, and then letters, digits, - and _")
	}
	_, err := c.words()
	return c, err
}

func (c Command) words() ([]string, error) {
	words, err := splitWords(c.Line)
	if err != nil {
		return nil, fmt.Errorf("the command cannot be split into words: %w", err)
	}
	if len(words) == 0 {
		return nil, errors.New("there is no command after =")
	}
	return words, nil
}

// Names returns those of some programs.
func Names(programs []*Program) []string {
	var names []string
	for _, p := range programs {
		names = append(names, p.Name)
	}
	return names
}

// CheckNames refuses a program that has the name of one of our methods.
func CheckNames(programs []*Program, methods []string) error {
	for _, p := range programs {
		if slices.Contains(methods, p.Name) {
			return fmt.Errorf("--with %v: %s is a method already; choose another name", p.Command, p.Name)
		}
	}
	return nil
}
