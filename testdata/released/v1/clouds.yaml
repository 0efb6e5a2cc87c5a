x: &k {auth_url: "http://keystone.invalid"}
y: &f {<<: *k, identity_provider: corp, protocol: openid}
z: &o {<<: *f, client_id: cli, discovery_endpoint: "https://idp.invalid/.well-known/openid-configuration"}
clouds:
  alice: {auth: {<<: *k, username: alice, user_domain_name: Default, project_name: alpha}}
  by-id: {auth: {<<: *k, user_id: id-alice}}
  profiled: {profile: "http://vendor.invalid", auth: {username: digits}}
  sealed: {cache: {encrypt: true}, auth: {<<: *k, username: dora, trust_id: id-trust}}
  ci: {auth: {<<: *k, application_credential_id: id-ci}}
  named: {auth: {<<: *k, application_credential_name: ci, username: alice}}
  tom: {auth_type: totp, auth: {<<: *k, username: tom}}
  sso: {auth_type: websso, auth: *f}
  device: {auth_type: oidcdeviceauthz, auth: *o}
  robot: {auth_type: oidcclientcredentials, auth: *o}
  oidc-password: {auth_type: oidcpassword, auth: {<<: *o, username: olga}}
  token: {auth: {<<: *k, token: stand-in-token-EGBGPYOSMTFFPDOEQR2Y3XQV55}}
