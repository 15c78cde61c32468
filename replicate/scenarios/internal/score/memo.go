package score

import "github.com/bellmark/bellmark/replicate/internal/memo"

// A Memo shares references between the cells that need them.
type Memo[Key comparable, Reference any] = memo.Memo[Key, Reference]
