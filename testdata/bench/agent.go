package main

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
)

func (b *bench) agent() {
	const osc = "OSC_CACHE_DIR=agent OS_CLIENT_CONFIG_FILE=clouds.yaml osc agent "
	b.run(osc + "start")
	defer b.run(osc + "stop")
	t := b.compare(20, 10, osc+"start", hit, strings.Replace(osc, "osc agent ", "osc init bash", 1))
	atMost("`osc init bash` with an agent running, against a hit", 1.5, t[2], t[1])
	ratio("`agent start` with one running, against a hit", t[0], t[1])

	b.shim()

	var status struct {
		PID  int
		File string
	}
	check(json.Unmarshal([]byte(b.run(osc+"status -o json")), &status))
	sum := func(field, files string) (total float64) {
		must(fmt.Sscan(b.run(fmt.Sprintf("awk '/^%s:/ {n += $2} END {print n}' /proc/%d/%s", field, status.PID, files)), &total))
		return total
	}
	megabytes := func() float64 { return sum("VmRSS", "status") * 1024 / 1e6 }
	time.Sleep(time.Second)
	before := sum("voluntary_ctxt_switches", "task/*/status")
	time.Sleep(10 * time.Second)
	wakeUps := sum("voluntary_ctxt_switches", "task/*/status") - before
	row(fmt.Sprintf("idle agent, memory (%g wake-ups in 10 s)", wakeUps), "under 20 MB", fmt.Sprintf("%.1f MB", megabytes()), megabytes() < 20)

	var file struct {
		Clouds map[string]struct{ Auth map[string]string }
	}
	check(yaml.Unmarshal([]byte(b.run("cat "+status.File)), &file))
	alice := file.Clouds["alice"].Auth
	login := fmt.Sprintf(`{"auth":{"identity":{"methods":["password"],"password":{"user":{"name":"alice","domain":{"name":"Default"},"password":%q}}}}}`, alice["password"])
	after := func(logins int) float64 {
		for range logins {
			resp := must(http.DefaultClient.Do(must(http.NewRequestWithContext(b.ctx, http.MethodPost, alice["auth_url"]+"/auth/tokens", strings.NewReader(login))))) //nolint:bodyclose // it is closed below
			if body := must(io.ReadAll(resp.Body)); resp.Body.Close() != nil || resp.StatusCode != http.StatusCreated {
				panic(string(body))
			}
		}
		return megabytes()
	}
	early, late := after(10_000), after(90_000)
	row("agent, memory after 10,000 and 100,000 logins", "grows under 10%", fmt.Sprintf("%.1f MB, %.1f MB", early, late), late < 1.1*early)
}

// shim measures one whose tool is `true`, under the name terraform.
func (b *bench) shim() {
	vars := strings.Fields(b.exec(nil, "bash", "-ec", `mkdir tools; cp /bin/true tools/terraform
		export OSC_CACHE_DIR=$PWD/agent OS_CLIENT_CONFIG_FILE=clouds.yaml PATH=$PWD/tools:$PATH
		eval "$(osc init bash)"; eval "$(osc use --print alice beta)"; env | grep '^OS\|^PATH='`))
	t := b.compare(20, 20, strings.Join(vars, " ")+" terraform", "tools/terraform", hit)
	atMost("what a shim adds to a tool, against a hit", 2, t[0]-t[1], t[2])
}
