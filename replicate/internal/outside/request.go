package outside

import (
	"encoding/json"
	"math"
)

// Protocol is the version that a request names.
const Protocol = 1

// A Request asks for a model's solution at some points.
type Request struct {
	Model string `json:"model"`
	// File is the absolute path of the model. If it is empty, the program gets a file that holds Text.
	File       string               `json:"file"`
	Text       []byte               `json:"-"`
	Parameters map[string]Parameter `json:"parameters"`
	// Periods is 0 for an infinite horizon. The file may say otherwise, since a flag can replace it.
	Periods int                  `json:"periods,omitempty"`
	Nodes   int                  `json:"nodes"`
	Points  map[string][]float64 `json:"points"`
	// Answers names the columns that a reply may have.
	Answers []string `json:"-"`
}

// A Parameter is its Rows or its List, or its Value if both are nil.
type Parameter struct {
	Value float64
	List  []float64
	Rows  [][]float64
}

// MarshalJSON writes a number, a list or a list of lists.
func (p Parameter) MarshalJSON() ([]byte, error) {
	switch {
	case p.Rows != nil:
		rows := make([]Parameter, len(p.Rows))
		for i, row := range p.Rows {
			rows[i].List = row
		}
		return json.Marshal(rows)
	case p.List != nil:
		list := make([]Parameter, len(p.List))
		for i, value := range p.List {
			list[i].Value = value
		}
		return json.Marshal(list)
	}
	// JSON has no infinity.
	return json.Marshal(min(max(p.Value, -math.MaxFloat64), math.MaxFloat64))
}

func (r Request) line() ([]byte, error) {
	line, err := json.Marshal(struct {
		Protocol int `json:"protocol"`
		Request
	}{Protocol, r})
	return append(line, '\n'), err
}

// size counts the points.
func (r Request) size() (points int) {
	for _, coordinates := range r.Points {
		points = len(coordinates)
	}
	return points
}
