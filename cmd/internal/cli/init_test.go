//go:build linux

package cli

import (
	"os"
	"syscall"
	"testing"
	"time"
)

// pointing begins the line of init's output that leads a shell's tools to the agent.
const pointing = "\n_osc_point '"

func TestInitServesAHomeWithNoFileOrABrokenOne(t *testing.T) {
	u := newUser(t).with("OS_CLOUD=")
	noCloud := pointing + u.path(".osc/agent/clouds.yaml") + "' '" + u.path(".osc/agent/secure-link") + "' '' ''"
	u.check(os.Remove(u.path(ownClouds)))
	u.osc("init bash").ok().quiet().prints(noCloud)
	u.osc("agent stop").ok()
	u.write(ownClouds, "clouds: {broken")
	u.osc("init bash").ok().says("clouds.yaml:1").prints(noCloud)

	u.write(ownClouds, u.keystone.Clouds())
	u.osc("use alice beta").ok()
	u.osc("init bash").ok().quiet().prints(noCloud) // osc's default is not the tools'
}

func TestInitWarnsAndSetsNothingWithoutAnAgent(t *testing.T) {
	u := newUser(t)
	u.osc("init bash").ok().prints(pointing)
	u.with("XDG_CONFIG_HOME=" + u.path("other")).osc("init bash").ok().says("other files").omits(pointing)

	pid := u.agentPID()
	u.check(syscall.Kill(pid, syscall.SIGSTOP))
	_, err := syscall.Wait4(pid, nil, syscall.WUNTRACED, nil) // until it has stopped
	u.check(err)
	thaw := time.AfterFunc(15*time.Second, func() { _ = syscall.Kill(pid, syscall.SIGCONT) }) // a line that stalled would get its answer
	defer thaw.Reset(0)
	u.osc("init bash").ok().says("does not answer").omits(pointing)

	t.Setenv("OSC_CACHE_DIR", "/proc/none")
	u.osc("init bash").ok().says("warning").omits(pointing)
}
