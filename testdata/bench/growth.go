package main

import (
	"fmt"
	"strconv"
	"strings"
)

// growth compares 1,000 clouds with 10,000. Their passwords are in a secure.yaml in the working directory, which costs the most.
func (b *bench) growth() {
	for _, n := range []int{1000, 10_000} {
		var clouds, secure strings.Builder
		for i := range n {
			fmt.Fprintf(&clouds, "  c%d:\n    auth:\n      auth_url: %s\n      username: alice\n      user_domain_name: Default\n      project_name: p%[1]d\n", i, keystone)
			fmt.Fprintf(&secure, "  c%d:\n    auth:\n      password: alice-pw\n", i)
		}
		b.run(fmt.Sprintf("mkdir -p %d/.config/openstack %[1]d/work", n))
		b.write(fmt.Sprint(n, "/.config/openstack/clouds.yaml"), "clouds:\n"+clouds.String())
		b.write(fmt.Sprint(n, "/.config/openstack/secure.yaml"), "clouds:\n"+secure.String())
		b.write(fmt.Sprint(n, "/work/secure.yaml"), "clouds:\n"+secure.String())
	}
	const measure = "/usr/bin/time -f '%e %M' -o used "
	const login = "OS_AUTH_URL=" + keystone + " OS_USERNAME=alice OS_PASSWORD=alice-pw OS_PROJECT_NAME=alpha "
	for _, c := range []struct{ name, script string }{
		{"`run`", "cd work; " + measure + "osc run true; cat used"},
		{"the agent", measure + `osc agent start >/dev/null; pid=$(osc agent status -o json | jq .pid)
			echo $(cut -d' ' -f1 used) $(awk '/^VmHWM/ {print $2}' /proc/$pid/status); osc agent stop`},
		{"`config add`", login + measure + "osc config add new --from-env --replace >/dev/null; cat used"},
	} {
		var seconds, megabytes [2]float64
		for i, n := range []string{"1000", "10000"} {
			var times, sizes []float64
			for range 3 {
				used := strings.Fields(b.run("cd " + n + "; export HOME=$PWD OS_CLOUD=; " + c.script))
				times, sizes = append(times, must(strconv.ParseFloat(used[0], 64))), append(sizes, must(strconv.ParseFloat(used[1], 64))*1024/1e6)
			}
			seconds[i], megabytes[i] = median(times), median(sizes)
		}
		time, memory := seconds[1]/seconds[0], megabytes[1]/megabytes[0]
		row(c.name+" from 1,000 to 10,000 clouds: time, memory", "at most 12x", fmt.Sprintf("%.1fx, %.1fx (%.0f MB)", time, memory, megabytes[1]), time <= 12 && memory <= 12, seconds[:]...)
	}
}
