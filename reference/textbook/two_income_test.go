package textbook

import (
	"testing"

	"github.com/bellmark/bellmark/reference/internal/table"
)

func TestMoreNodesDoNotMoveTheTwoIncomes(t *testing.T) {
	usual, err := twoIncome()
	if err != nil {
		t.Fatal(err)
	}
	finer, err := twoIncomeOn(earnerNodes * 3 / 2)
	if err != nil {
		t.Fatal(err)
	}
	if distance := table.Distance(usual, finer); !(distance < 1e-10) {
		t.Errorf("half as many nodes again move the table by %g", distance)
	}
}
