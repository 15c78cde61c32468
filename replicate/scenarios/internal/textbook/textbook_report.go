package textbook
import ("github.com/bellmark/bellmark/replicate";"github.com/bellmark/bellmark/replicate/report")
func reportBenchmark(r replicate.Results) report.Section { return report.Section{} }
