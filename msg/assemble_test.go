package msg_test

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/oxmsg/oxmsg"
	"github.com/oxmsg/oxmsg/internal/fixture"
	"github.com/oxmsg/oxmsg/msg"
	"github.com/oxmsg/oxmsg/msg/prop"
)

// cyrillicGreeting is "Привет, мир" in code page 1251.
const cyrillicGreeting = "\xCF\xF0\xE8\xE2\xE5\xF2, \xEC\xE8\xF0"

// greetingAs returns the greeting as 8-bit text that has no code page yet.
func greetingAs(key prop.Key[string]) prop.Property {
	value := prop.Stored(prop.TypeString8, strings.NewReader(cyrillicGreeting))
	return prop.Property{ID: key.ID(), Flags: prop.FlagsDefault, Value: value}
}

func ExampleAssemble() {
	subject := prop.Stored(prop.TypeString8, strings.NewReader("\xCF\xF0\xE8\xE2\xE5\xF2"))
	m, err := msg.Assemble(&msg.Parts{Props: []prop.Property{
		{ID: prop.Subject.ID(), Flags: prop.FlagsDefault, Value: subject},
		{ID: prop.MessageCodepage.ID(), Flags: prop.FlagsDefault, Value: prop.Of(int32(1251))},
	}}, nil)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(m.Subject())
	// Output: Привет
}

func TestAssembledMessageSettlesItsCodePageAndSurvivesSaving(t *testing.T) {
	russian := prop.Property{ID: prop.MessageLocaleId.ID(), Flags: prop.FlagsDefault, Value: prop.Of(int32(0x419))}
	inner := &msg.Parts{Props: []prop.Property{greetingAs(prop.Subject)}}
	m := fixture.Must(msg.Assemble(&msg.Parts{
		Props:       []prop.Property{greetingAs(prop.Subject), russian},
		Recipients:  [][]prop.Property{{greetingAs(prop.DisplayName)}},
		Attachments: []msg.AttachmentParts{{Message: inner}},
	}, nil))(t)
	for _, m := range []*msg.Message{m, fixture.Must(msg.Parse(fixture.Save(t, m), nil))(t)} {
		got := []string{m.Subject(), prop.DisplayName.Or(m.Recipients()[0], ""), m.Attachments()[0].Message().Subject()}
		fixture.Equal(t, got, []string{"Привет, мир", "Привет, мир", "Привет, мир"})
	}
}

func TestAssembleStopsAtTheDepthLimit(t *testing.T) {
	loop := &msg.Parts{}
	loop.Attachments = []msg.AttachmentParts{{Message: loop}}
	_, err := msg.Assemble(loop, nil)
	fixture.Fails(t, err, oxmsg.ErrLimit, "max-depth")
}

func TestBlankMessageUsesTheCodePageOfItsOptions(t *testing.T) {
	m := msg.Blank(&msg.Options{CodePage: 1251})
	m.Props().Put(greetingAs(prop.Subject))
	m.NewAttachment().Props().Put(greetingAs(prop.AttachLongFilename))
	fixture.Equal(t, []string{m.Subject(), m.Attachments()[0].Name()}, []string{"Привет, мир", "Привет, мир"})
	fixture.Equal(t, m.CodePage(), 1251)
}

// failingSource has ten bytes that cannot be read.
type failingSource struct{ err error }

func (s failingSource) Size() int64                       { return 10 }
func (s failingSource) ReadAt([]byte, int64) (int, error) { return 0, s.err }

func TestErrReportsAValueThatCouldNotBeRead(t *testing.T) {
	unplugged := errors.New("the disk is gone")
	for given, want := range map[error]error{unplugged: unplugged, io.EOF: io.ErrUnexpectedEOF} {
		m := msg.Blank(nil)
		m.Props().Put(prop.Property{ID: prop.Subject.ID(), Value: prop.Stored(prop.TypeString, failingSource{given})})
		fixture.Check(t, m.Err())
		fixture.Equal(t, m.Subject(), "")
		fixture.Fails(t, m.Err(), want)
	}
}

type countingCloser struct{ calls atomic.Int32 }

func (c *countingCloser) Close() error {
	c.calls.Add(1)
	return nil
}

func TestCloseFromSeveralGoroutinesClosesOnce(t *testing.T) {
	var closer countingCloser
	m := msg.New()
	m.Own(&closer)
	var group sync.WaitGroup
	for range 8 {
		group.Go(func() { _ = m.Close() })
	}
	group.Wait()
	fixture.Equal(t, closer.calls.Load(), 1)
}
