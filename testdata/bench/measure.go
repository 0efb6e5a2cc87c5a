package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

type bench struct {
	ctx               context.Context
	home, lab, clouds string
	env               []string
	// prepare runs before each timed run.
	prepare string
}

func newBench(bin, lab string) *bench {
	b := &bench{ctx: context.Background(), home: must(os.MkdirTemp("", "osc-bench-")), lab: lab}
	b.clouds = string(must(os.ReadFile(filepath.Join(lab, "clouds.yaml"))))
	b.write("clouds.yaml", b.clouds)
	b.env = []string{"HOME=" + b.home, "PATH=" + b.home + "/bin:/usr/bin:/bin", "OS_CLOUD=alice", "DBUS_SESSION_BUS_ADDRESS=" + os.Getenv("DBUS_SESSION_BUS_ADDRESS")}
	// Copies, as an installation makes. A file as the linker left it starts more slowly.
	b.run("cp -r '" + must(filepath.Abs(bin)) + "' bin")
	return b
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func (b *bench) write(name, content string) string {
	path := filepath.Join(b.home, name)
	check(os.WriteFile(path, []byte(content), 0o600))
	return path
}

func (b *bench) exec(env []string, argv ...string) string {
	cmd := exec.CommandContext(b.ctx, argv[0], argv[1:]...)
	var stderr strings.Builder
	cmd.Dir, cmd.Env, cmd.Stderr = b.home, slices.Concat(b.env, env), &stderr
	output, err := cmd.Output()
	if err != nil {
		panic(fmt.Sprintf("%s: %v\n%s", argv, err, &stderr))
	}
	return strings.TrimSpace(string(output))
}

func (b *bench) run(script string) string { return b.exec(nil, "sh", "-ec", script) }

// split takes the leading NAME=VALUE words off a command, so that no shell is timed.
func split(command string) (env, argv []string) {
	words := strings.Fields(command)
	i := slices.IndexFunc(words, func(word string) bool { return !strings.Contains(word, "=") })
	return words[:i], words[i:]
}

func (b *bench) requestsOf(command string) int {
	logged := func() int {
		return strings.Count(string(must(os.ReadFile(filepath.Join(b.lab, "requests.log")))), "\n")
	}
	before := logged()
	b.run(command)
	return logged() - before
}

// compare returns each command's median time in seconds. The commands take
// turns, so that a drift in the machine's speed touches them alike.
func (b *bench) compare(rounds, runs int, commands ...string) []float64 {
	times := make([][]float64, len(commands))
	for range rounds {
		for i, command := range commands {
			env, argv := split(command)
			args := []string{"hyperfine", "-N", "--style=none", "--runs", strconv.Itoa(runs), "--export-json", "times.json"}
			if b.prepare != "" {
				args = append(args, "--prepare", b.prepare)
			}
			b.exec(env, append(args, strings.Join(argv, " "))...)
			var report struct{ Results []struct{ Times []float64 } }
			check(json.Unmarshal(must(os.ReadFile(filepath.Join(b.home, "times.json"))), &report))
			times[i] = append(times[i], report.Results[0].Times...)
		}
	}
	medians := make([]float64, len(commands))
	for i := range times {
		medians[i] = median(times[i])
	}
	return medians
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (b *bench) memory(name string, limit float64, command string) {
	env, argv := split(command)
	b.exec(env, append([]string{"sh", "-c", `/usr/bin/time -f %M -o peak "$@" >/dev/null`, "sh"}, argv...)...)
	megabytes := must(strconv.ParseFloat(b.run("cat peak"), 64)) * 1024 / 1e6
	row(name, fmt.Sprintf("under %g MB", limit), fmt.Sprintf("%.1f MB", megabytes), megabytes < limit)
}

func atMost(name string, limit, ours, theirs float64) {
	row(name, fmt.Sprintf("at most %gx", limit), fmt.Sprintf("%.2fx", ours/theirs), ours/theirs <= limit, ours, theirs)
}

// ratio prints a figure that has no target.
func ratio(name string, ours, theirs float64) {
	row(name, "", fmt.Sprintf("%.2fx", ours/theirs), true, ours, theirs)
}

func row(name, target, measured string, met bool, seconds ...float64) {
	verdict := "met"
	if target == "" {
		verdict = ""
	} else if !met {
		verdict = "**missed**"
	}
	medians := make([]string, len(seconds))
	for i, s := range seconds {
		medians[i] = fmt.Sprintf("%.1f ms", s*1000)
	}
	fmt.Printf("| %s | %s | %s | %s | %s |\n", name, target, measured, verdict, strings.Join(medians, ", "))
}
