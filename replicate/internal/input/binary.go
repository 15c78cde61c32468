package input

import (
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// A format is a kind of file that holds a table, but not as text.
type format struct {
	start      *regexp.Regexp // its first bytes, each as the character of that number
	extensions string         // one of which it must have, where its first bytes say too little
	name, cure string
}

const (
	zipStart   = `PK\x03\x04`
	saveAsCSV  = "save the sheet as CSV (File, Save As)"
	fromPandas = `convert it to CSV, as with pandas.%s(FILE).to_csv("table.csv")`
	fromStata  = "save it as CSV from Stata, with export delimited table.csv"
	fromMATLAB = `save it as CSV from MATLAB, with writetable(T, "table.csv")`
	fromR      = `save it as CSV from R, with write.csv(table, "table.csv")`
)

var formats = []format{
	newFormat(`<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00`, "", "a Stata file", fromStata),
	newFormat(`MATLAB \d\.\d MAT-file`, "", "a MATLAB file", fromMATLAB),
	newFormat(`PAR1\x15`, "", "a Parquet file", fmt.Sprintf(fromPandas, "read_parquet")),
	newFormat(`ARROW1\x00|FEA1\x00`, "", "an Arrow or Feather file", fmt.Sprintf(fromPandas, "read_feather")),
	newFormat(`\x89HDF`, "", "an HDF5 file", fmt.Sprintf(fromPandas, "read_hdf")),
	newFormat(`\$FL[23]@`, "", "an SPSS file", fmt.Sprintf(fromPandas, "read_spss")),
	newFormat(`\x00{12}\xC2\xEA\x81\x60`, "", "a SAS file", fmt.Sprintf(fromPandas, "read_sas")),
	newFormat(`\x93NUMPY`, "", "a NumPy file", "save it as CSV, with numpy.savetxt and a header"),
	newFormat(`\x1F\x8B|RD[AX]\d\n|X\n\x00`, ".rds .rda .rdata", "an R data file", fromR),
	newFormat(zipStart+`.*opendocument`, "", "an OpenDocument spreadsheet", saveAsCSV),
	newFormat(zipStart+`.*(\[Content_Types\]|xl/|docProps/|_rels/)|\xD0\xCF\x11\xE0`,
		"", "an Excel workbook", saveAsCSV),
	newFormat(zipStart, ".xlsx .xlsm .xlsb", "an Excel workbook", saveAsCSV),
	newFormat(zipStart+`|\x1F\x8B`, "", "a workbook or an archive", "save it as CSV, or unpack it"),
	// A damaged or old file is known by its name, and by bytes that no text has.
	newFormat(`.*\x00\x00`, ".dta", "a Stata file", fromStata),
	newFormat(`.*\x00\x00`, ".mat", "a MATLAB file", fromMATLAB),
	newFormat(`PAR1`, ".parquet .pq", "a Parquet file", fmt.Sprintf(fromPandas, "read_parquet")),
}

func newFormat(start, extensions, name, cure string) format {
	return format{regexp.MustCompile(`(?s)^(?:` + start + `)`), extensions, name, cure}
}

// headSize is enough bytes to know a format or an encoding.
const headSize = 512

// CheckText returns an error if a file is in a format that we know and do not read. It rewinds the file.
func CheckText(file string, r io.ReadSeeker) error {
	head, err := io.ReadAll(io.LimitReader(r, headSize))
	if err != nil {
		return err
	}
	characters, _ := charmap.ISO8859_1.NewDecoder().Bytes(head) // every byte has a meaning
	extension := strings.ToLower(filepath.Ext(file))
	for _, f := range formats {
		named := f.extensions == "" || slices.Contains(strings.Fields(f.extensions), extension)
		if named && f.start.Match(characters) {
			return Place{file, 1}.Wrap(fmt.Errorf("this is %s, not text; %s", f.name, f.cure))
		}
	}
	_, err = r.Seek(0, io.SeekStart)
	return err
}
