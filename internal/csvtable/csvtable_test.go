package csvtable_test

import (
	"strings"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/codepage"
	"github.com/oxmsg/oxmsg/internal/csvtable"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/internal/testenv"
)

var expected = csvtable.Options{Expected: []string{"To", "Name"}}

func names(t *testing.T, text string) []string {
	t.Helper()
	table := fixture.Must(csvtable.Read([]byte(text), expected))(t)
	column := fixture.Must(table.Column("name"))(t)
	var all []string
	for _, row := range table.Rows {
		all = append(all, row.Cell(column))
	}
	return all
}

func TestFormsOfOneTable(t *testing.T) {
	for form, text := range map[string]string{
		"commas":       "To,Name\na,\"Müller, Zoë\"\nb,Bob\n",
		"semicolons":   "To;Name\r\na;Müller, Zoë\r\nb;Bob\r\n",
		"Windows-1252": "To;Name\r\na;M\xFCller, Zo\xEB\r\nb;Bob\r\n",
		"Macintosh":    "To;Name\ra;M\x9Fller, Zo\x91\rb;Bob\r",
		"MS-DOS":       "To;Name\r\na;M\x81ller, Zo\x89\r\nb;Bob\r\n",
		"marked UTF-8": "\uFEFFName;To\rMüller, Zoë;a\rBob;b",
		"UTF-16":       string(codepage.AppendUTF16(nil, "\uFEFFTo\tName\r\n\tMüller, Zoë\r\nb\tBob\r\n")),
		"stated":       "sep=:\nTo:Name\na:Müller, Zoë\nb:Bob\n",
		"title":        "Guests, by name;;\n;;\nTo;NAME ;\na; Müller, Zoë;\n  \nb;Bob;\n;;\n",
		"fence":        "```csv\nTo, Name\na, \"Müller, Zoë\"\nb, Bob\n```\n",
		"decomposed":   "To;Name\na;Mu\u0308ller, Zoe\u0308\nb;Bob\n",
		"one column":   "Name\nMüller, Zoë\nBob\n",
		"bare quote":   "To;Name\n5\" disk;Müller, Zoë\nb;Bob\n",
	} {
		t.Run(form, func(t *testing.T) { fixture.Equal(t, names(t, text), []string{"Müller, Zoë", "Bob"}) })
	}
}

func TestSystemCodePages(t *testing.T) {
	for cp, name := range map[int]string{
		1250: "Łukasz Żółć", 1251: "Иван Петров", 932: "山田さくら", 1253: "Γιώργος Παπαδόπουλος",
	} {
		data, _ := codepage.Encode(cp, "To;Name\r\na@example.com;"+name+"\r\n")
		fixture.Equal(t, names(t, string(data)), []string{name})
	}
}

func TestRefusals(t *testing.T) {
	for text, cause := range map[string]string{
		"To,Name\na,Ray, Bob\n":         "line 2 has 3 values",
		"To,Name\na,\"Bob\nb,Cy\n":      "line 2",
		"To,Name\n5\",x\na,\"B\nb,Cy\n": "line 3",
	} {
		_, err := csvtable.Read([]byte(text), expected)
		fixture.Fails(t, err, oxmsg.ErrCorrupt, cause)
	}
	for text, cause := range map[string]string{"": "empty", "PK\x03\x04": "save the sheet as CSV"} {
		_, err := csvtable.Read([]byte(text), expected)
		fixture.Fails(t, err, oxmsg.ErrFormat, cause)
	}
}

func TestRepeatedColumn(t *testing.T) {
	_, err := fixture.Must(csvtable.Read([]byte("To,to\na,b\n"), expected))(t).Column("To")
	fixture.Fails(t, err, oxmsg.ErrInvalid, "two columns")
}

func FuzzRead(f *testing.F) {
	f.Add("sep=;\nTo;Name\n\"a\"\"\";b\n")
	f.Fuzz(func(t *testing.T, text string) {
		testenv.BoundCost(t, len(text))
		table, err := csvtable.Read([]byte(text), expected)
		if err != nil {
			return
		}
		for _, row := range table.Rows {
			if strings.Join(row.Cells, "") == "" {
				t.Errorf("line %d is empty", row.Line)
			}
		}
	})
}
