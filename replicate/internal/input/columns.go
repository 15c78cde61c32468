package input

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/bellmark/bellmark/replicate/internal/suggest"
)

// A column is what a field of a table holds.
type column int

const (
	fromColumn column = iota
	actionColumn
	toColumn
	probabilityColumn // may be left out if every move is certain
	rewardColumn      // or a cost
	doneColumn        // may be left out
	remarkColumn      // is ignored
	emptyColumn       // has no name, and must hold nothing
	indexColumn       // holds row numbers
	unknownColumn
)

// dataColumns is the number of columns that are read.
const dataColumns = int(remarkColumn)

// craamNames are the columns' names in the CRAAM library, in their order.
var craamNames = []string{"idstatefrom", "idaction", "idstateto", "probability", "reward"}

// meanings say what each column that is read holds.
var meanings = [dataColumns]string{
	"the state", "the action", "the next state", "the probability", "the reward", "the end of the problem",
}

// These make up the keys of the names that people choose.
const (
	stateWords = `(?:s|states?|obs|observation)`
	nowWords   = `(?:from|current|curr?|old|source|src|origin|start|this|today|t|0)`
	nextWords  = `(?:to|next|new|target|dest|dst|destination|successor|prime|tomorrow|t1|tplus1|1|2)`
	tag        = `(?:id|idx|index|name)?`
	costWords  = `(?:costs?|c|loss|expense)`
)

func keys(pattern string) *regexp.Regexp { return regexp.MustCompile(`^(?:` + pattern + `)$`) }

var (
	columnKeys = [...]*regexp.Regexp{
		fromColumn: keys(`(?:id)?(?:` + nowWords + `?` + stateWords + `|` + stateWords + nowWords + `)` + tag +
			`|from|current|source|src|origin|start|i`),
		actionColumn: keys(`(?:id)?(?:actions?|act|a|choice|decision|control)(?:t|` + tag + `)`),
		toColumn: keys(`(?:id)?(?:` + nextWords + stateWords + `|` + stateWords + nextWords + `)` + tag +
			`|to|next|target|dest|dst|destination|successor|sp|ns|endstate|j`),
		probabilityColumn: keys(`(?:transition|trans)?` +
			`(?:probability|probabilities|proba|probs?|pr|p|chance)(?:trans)?`),
		rewardColumn: keys(`(?:immediate|expected|period|step|stage)?` +
			`(?:rewards?|rew|r|payoffs?|utility|profit|` + costWords + `)t?`),
		doneColumn:   keys(`(?:is)?(?:done|terminated|terminal)`),
		remarkColumn: keys(`comments?|notes?|remarks?|description`),
	}
	costKey = regexp.MustCompile(costWords + `t?$`)
	// Each time that pandas or R reads and saves a table, it adds a column of row numbers.
	indexKey = keys(`unnamed0\d*|index|level0|rownames?|row(?:id|number)?`)
	// These are row numbers only before the named columns.
	leadingIndexKey = keys(`(?:x|v|unnamed|column)?\d*|id|n`)
	unnamedKey      = keys(`(?:unnamed\d+)?`)

	primes = strings.NewReplacer("'", "prime", "′", "prime", "’", "prime")
	// A unit or a list of arguments, as in "Reward ($)" or "P(s'|s,a)".
	brackets = regexp.MustCompile(`\s*[(\[].*[)\]]$`)
)

// lettersOf drops what does not tell columns apart.
func lettersOf(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, decoded(name))
}

// columnKey is a name's letters. It keeps the mark that makes s' or s_ a next state.
func columnKey(name string) string {
	name = clean(name)
	if len(name) > 2 && strings.HasPrefix(name, "'") && strings.HasSuffix(name, "'") {
		name = name[1 : len(name)-1]
	}
	if name == "s_" || name == "state_" {
		return "snext"
	}
	return lettersOf(primes.Replace(name))
}

// recognise returns the column that a name stands for, and the key by which it did.
func recognise(name string, leading bool) (column, string) {
	if known := slices.Index(craamNames, lettersOf(name)); known >= 0 {
		return column(known), craamNames[known]
	}
	whole := columnKey(name)
	for _, key := range []string{whole, columnKey(brackets.ReplaceAllString(clean(name), ""))} {
		for c, pattern := range columnKeys {
			if pattern.MatchString(key) {
				return column(c), key
			}
		}
	}
	switch {
	case indexKey.MatchString(whole), leading && leadingIndexKey.MatchString(whole):
		return indexColumn, whole
	case unnamedKey.MatchString(whole):
		return emptyColumn, whole
	}
	return unknownColumn, whole
}

// name works out what each column is.
func (h *header) name(fields []string) error {
	h.place = [dataColumns]int{absent, absent, absent, absent, absent, absent}
	hasSecond := slices.ContainsFunc(fields, func(f string) bool { return secondState.MatchString(columnKey(f)) })
	leading := true
	for i, field := range fields {
		c, key := recognise(field, leading)
		if hasSecond && firstState.MatchString(key) {
			c = fromColumn
		}
		leading = leading && c == indexColumn
		h.columns = append(h.columns, c)
		h.names = append(h.names, clean(field))
		switch {
		case c == unknownColumn:
			return unknownColumnError(clean(field), key)
		case c >= remarkColumn:
			continue
		case h.place[c] != absent && lettersOf(h.names[h.place[c]]) == key:
			return fmt.Errorf("the column %s appears twice", key)
		case h.place[c] != absent:
			return fmt.Errorf("the columns %s and %s could both be %s; keep one, or rename it",
				quoted(h.names[h.place[c]]), quoted(h.names[i]), meanings[c])
		}
		h.place[c] = i
		h.cost = h.cost || c == rewardColumn && costKey.MatchString(key)
	}
	for _, c := range []column{fromColumn, actionColumn, toColumn, rewardColumn} {
		if h.place[c] == absent {
			return fmt.Errorf("the column %s is missing: one must hold %s", craamNames[c], meanings[c])
		}
	}
	return nil
}

// Beside s2, s1 is the state. Otherwise it is the next one.
var (
	firstState  = keys(stateWords + `1`)
	secondState = keys(stateWords + `2`)
)

func unknownColumnError(name, key string) error {
	if key == "idoutcome" {
		return errors.New("the column idoutcome marks alternative models of each transition, and adding them up " +
			"would change the meaning; keep one outcome's rows, and delete the column")
	}
	usual := append([]string{"state", "action", "next_state", "cost", "done"}, craamNames...)
	return fmt.Errorf("%w (a column that is not read may change the meaning, so rename or delete it)",
		suggest.Unknown("column", name, usual))
}

// reading says how the columns were read, unless their names are CRAAM's.
func (h header) reading() string {
	var parts []string
	for i, c := range h.columns {
		name := quoted(h.names[i])
		switch {
		case c == indexColumn && (i > 0 || h.names[i] != ""):
			parts = append(parts, name+" as row numbers")
		case c >= remarkColumn || slices.Contains(craamNames, lettersOf(name)):
		case c == rewardColumn && h.cost:
			parts = append(parts, name+" as a cost to minimise")
		default:
			parts = append(parts, name+" as "+meanings[c])
		}
	}
	if h.place[probabilityColumn] == absent {
		parts = append(parts, "every move as certain, since no column holds probabilities")
	}
	if parts == nil {
		return ""
	}
	return "read " + strings.Join(parts, ", ")
}
