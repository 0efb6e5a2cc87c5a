package throttle

import (
	"testing"
	"time"
)

func TestBlocks(t *testing.T) {
	now := time.Unix(1000, 0)
	throttle := &Throttle{Now: func() time.Time { return now }}
	ago := func(seconds int) time.Time { return now.Add(-time.Duration(seconds) * time.Second) }
	for name, c := range map[string]struct {
		last    Failure
		started time.Time
		want    bool
	}{
		"one failure, earlier":       {Failure{At: ago(1)}, now, false},
		"one while this one waited":  {Failure{At: ago(1)}, ago(2), true},
		"a repeat, four seconds ago": {Failure{At: ago(4), Repeats: 1}, now, true},
		"a repeat, five seconds ago": {Failure{At: ago(5), Repeats: 1}, now, false},
		"the clock was set back":     {Failure{At: ago(-60), Repeats: 1}, now, false},
	} {
		if got := throttle.Blocks(c.last, c.started); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
	if throttle.Repeats(Failure{At: ago(59), Repeats: 1}) != 2 || throttle.Repeats(Failure{At: ago(60), Repeats: 1}) != 0 {
		t.Error("repeats are not counted within a minute, and only then")
	}
}
