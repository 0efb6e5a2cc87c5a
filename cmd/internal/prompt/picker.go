package prompt

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/osc/osc/cmd/internal/output"
)

const (
	listHeight = 10
	noMatch    = "nothing matches"
)

// Choose offers a list that typing filters, and returns the index of the choice.
func (t *Terminal) Choose(ctx context.Context, title string, choices []string) (int, error) {
	p := &picker{title: output.Clean(title), chosen: -1}
	for _, choice := range choices {
		p.choices = append(p.choices, output.Clean(choice))
	}
	if t.isDumb() {
		return t.choosePlainly(ctx, p.title, p.choices)
	}
	p.setFilter("")
	_, err := tea.NewProgram(p, tea.WithContext(ctx), tea.WithInput(t.in), tea.WithOutput(t.out), tea.WithoutSignalHandler()).Run()
	if err == nil && p.chosen < 0 {
		err = context.Canceled
	}
	return p.chosen, cmp.Or(ctx.Err(), err)
}

// matches returns the choices that hold a text: one that equals it first, then those that begin with it.
func matches(choices []string, text string) []int {
	rank := func(i int) int {
		choice, lower := strings.ToLower(choices[i]), strings.ToLower(text)
		return slices.Index([]bool{choices[i] == text, choice == lower, strings.HasPrefix(choice, lower), strings.Contains(choice, lower)}, true)
	}
	var found []int
	for i := range choices {
		if rank(i) >= 0 {
			found = append(found, i)
		}
	}
	slices.SortStableFunc(found, func(a, b int) int { return rank(a) - rank(b) })
	return found
}

// A picker replaces huh's list. In that one, letters move the cursor, and Enter
// takes the first choice even if none matches.
type picker struct {
	title, filter string
	choices       []string
	shown         []int
	cursor        int // in shown
	chosen        int
	isDone        bool
}

func (p *picker) setFilter(text string) {
	p.filter = strings.TrimPrefix(text, "/")
	p.shown, p.cursor = matches(p.choices, p.filter), 0
}

func (*picker) Init() tea.Cmd { return nil }

func (p *picker) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	if p.isDone {
		return p, nil // keys that were typed ahead
	}
	switch msg := msg.(type) {
	case tea.PasteMsg:
		p.setFilter(p.filter + strings.TrimSpace(msg.Content))
	case tea.KeyPressMsg:
		if p.press(msg); p.isDone {
			return p, tea.Quit
		}
	}
	return p, nil
}

func (p *picker) press(key tea.KeyPressMsg) {
	switch key.String() {
	case "ctrl+c", "ctrl+d", "esc":
		p.isDone = true
	case "enter", "ctrl+j":
		if len(p.shown) > 0 {
			p.chosen, p.isDone = p.shown[p.cursor], true
		}
	case "up", "ctrl+p", "shift+tab":
		p.cursor = max(p.cursor-1, 0)
	case "down", "ctrl+n", "tab":
		p.cursor = max(min(p.cursor+1, len(p.shown)-1), 0)
	case "backspace", "ctrl+h":
		letters := []rune(p.filter)
		p.setFilter(string(letters[:max(len(letters)-1, 0)]))
	case "ctrl+u":
		p.setFilter("")
	default:
		if key.Text != "" {
			p.setFilter(p.filter + key.Text)
		}
	}
}

func (p *picker) View() tea.View {
	if p.isDone {
		return tea.NewView("")
	}
	lines := []string{fmt.Sprintf("\x1b[1m%s\x1b[m %s", p.title, output.Clean(p.filter))}
	top := max(p.cursor-listHeight+1, 0)
	for row := top; row < top+min(listHeight, len(p.choices)); row++ {
		switch {
		case row == 0 && len(p.shown) == 0:
			lines = append(lines, "  "+noMatch)
		case row >= len(p.shown):
			lines = append(lines, "") // the height stays the same
		case row == p.cursor:
			lines = append(lines, "\x1b[7m> "+p.choices[p.shown[row]]+"\x1b[m")
		default:
			lines = append(lines, "  "+p.choices[p.shown[row]])
		}
	}
	lines = append(lines, fmt.Sprintf("\x1b[2m%d of %d; type to filter, arrows move, Enter chooses, Esc stops\x1b[m", len(p.shown), len(p.choices)))
	return tea.NewView(strings.Join(lines, "\n"))
}
