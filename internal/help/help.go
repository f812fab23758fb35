// Package help describes a command: in short for --help, in full for --help-all,
// and as a manual page.
package help

import (
	"io"
	"strconv"

	"github.com/spf13/pflag"
)

// A Page is all that is said of one command.
type Page struct {
	// Name is what the user types, such as "msgtool show".
	Name string
	// Summary says in one line what the command does.
	Summary string
	// Usage follows the name, as in "[flags] FILE".
	Usage string
	// Text has paragraphs with an empty line between them.
	Text string
	// More is further text, which the short form leaves out.
	More string
	// Examples has an indented command on each line.
	Examples string
	Commands []Command
	Flags    *pflag.FlagSet
}

// A Command is a subcommand in the list of its parent.
type Command struct{ Name, Summary string }

type form int

const (
	short form = iota
	full
	manual
)

// A Request is what the command line asks of the help.
type Request struct {
	// Made is set if any form of the help is asked for.
	Made bool
	form form
}

// AddFlags adds --help, --help-all and --help-man.
func AddFlags(flags *pflag.FlagSet) *Request {
	r := &Request{}
	ask := func(f form) func(string) error {
		return func(value string) error {
			wanted, err := strconv.ParseBool(value)
			if wanted {
				r.Made, r.form = true, f
			}
			return err
		}
	}
	flags.BoolVarP(&r.Made, "help", "h", false, "show the help in short")
	flags.BoolFunc("help-all", "show the help with every flag explained", ask(full))
	flags.BoolFunc("help-man", "print the help as a manual page, in roff", ask(manual))
	Fold(flags, About, "help", "help-all", "help-man")
	return r
}

// Write writes the page in the form that was asked for.
func (r *Request) Write(w io.Writer, p *Page) error {
	var text string
	if r.form == manual {
		text = p.roff()
	} else {
		text = p.plain(r.form == full)
	}
	_, err := io.WriteString(w, text)
	return err
}
