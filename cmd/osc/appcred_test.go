//go:build unix

package main_test

import (
	"crypto/rand"
	"testing"
)

func TestApplicationCredentialIsIssuedRotatedAndDeleted(t *testing.T) { onReal(t, rotateCredential) }

func rotateCredential(t *testing.T, owner *user) {
	old, next := "job-"+rand.Text(), "job-"+rand.Text()
	jobWith := func(clouds string) *user {
		job := newUser(t, owner.keystone).with("OS_CLOUD=", "OSC_CACHE_DIR="+owner.path(".osc"))
		job.write(".config/openstack/clouds.yaml", clouds)
		return job
	}
	first := jobWith(owner.osc("appcred create --os-project-name beta --role reader --expires 30d --description nightly", old).ok().stdout)
	first.osc("auth show").ok().prints("beta", "reader").hides("member").sent("application_credential")
	first.sh("openstack token issue --os-cloud " + old).ok()
	first.osc("auth check --role member").exits(1)
	first.osc("appcred create more").exits(3)
	owner.osc("appcred list").ok().prints(old, "in 29 days", "never")
	owner.osc("appcred create", old).exits(1, "409")

	variables := owner.osc("appcred create --format env --access-rule identity:GET:/v3/auth/projects", next).ok().stdout
	second := jobWith("")
	second.sh(variables+"osc auth show; osc auth show --validate").ok().prints("alpha").sent("application_credential", validation)
	token := first.token()
	owner.osc("appcred delete", old).ok("1 cached token")
	first.osc("auth token").exits(3)
	equal(t, "the deleted credential's token is valid", owner.valid(token), false)
	second.sh(variables + "osc auth token --renew").ok()

	owner.osc("appcred delete", next).ok()
	owner.osc("appcred delete", next).exits(1, "no application credential")
	owner.osc("appcred create x --expires yesterday").exits(2).sent()
	owner.osc("appcred create x --format xml").exits(2).sent()
}

func TestCredentialsAreListedByProjectName(t *testing.T) {
	n := newUser(t, lab(t)).newcomer()
	other := n.addProject(n.name + "-other")
	n.osc("appcred create job --os-project-id " + other).ok()
	n.osc("appcred list").ok().prints(n.name + "-other").hides(other)
}
