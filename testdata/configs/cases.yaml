# Configurations, and what each resolves to: server | user | password | scope | region | interface.
# openstacksdk must agree, except where "differs" names a deliberate difference (docs/dev/configuration.md).
- name: 'names'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'ids'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", user_id: uid, password: p, project_id: pid}}}
  cloud: c
  want: 'https://k.test/v3 | id:uid | p | project id:pid |  | public'
- name: 'domain ids'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_id: ud, project_name: pr, project_domain_id: pd}}}
  cloud: c
  want: 'https://k.test/v3 | u@id:ud | p | project pr@id:pd |  | public'
- name: 'project id beats its name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD, project_id: pid}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project id:pid |  | public'
- name: 'user id beats the name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD, user_id: uid}}}
  cloud: c
  want: 'https://k.test/v3 | id:uid | p | project pr@PD |  | public'
- name: 'domain id beats its name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD, user_domain_id: ud, project_domain_id: pd}}}
  cloud: c
  want: 'https://k.test/v3 | u@id:ud | p | project pr@id:pd |  | public'
- name: 'no scope'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | none |  | public'
- name: 'domain scope by name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, domain_name: D}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | domain D |  | public'
- name: 'domain scope by id'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, domain_id: d}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | domain id:d |  | public'
- name: 'system scope'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, system_scope: all}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | system |  | public'
- name: 'a project beats the system scope'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD, system_scope: all}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'trust'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, trust_id: t}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | trust id:t |  | public'
- name: 'no version in auth_url'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test:5000/", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test:5000/v3 | u@UD | p | project pr@PD |  | public'
- name: 'a path prefix'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/identity/v3/", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, auth_type: v3password}}
  cloud: c
  want: 'https://k.test/identity/v3 | u@UD | p | project pr@PD |  | public'
- name: 'tenant_name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, tenant_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'tenant_id'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, tenant_id: pid}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project id:pid |  | public'
- name: 'project_name beats tenant_name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD, tenant_name: old}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'user_name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", user_name: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'hyphens'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user-domain-name: UD, project-name: pr, project-domain-name: PD}, region_name: R}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD | R | public'
- name: 'auth keys at cloud level'
  files:
    clouds.yaml: |
      clouds: {c: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'auth beats cloud level'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, username: other}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'a project at cloud level beats auth'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, project_name: other}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project other@PD |  | public'
  differs: as in openstacksdk since 2.0
- name: 'domain_name beside a project'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, project_name: pr, domain_name: D}}}
  cloud: c
  want: 'https://k.test/v3 | u@D | p | project pr@D |  | public'
- name: 'domain_id beside a project'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, project_name: pr, domain_id: d}}}
  cloud: c
  want: 'https://k.test/v3 | u@id:d | p | project pr@id:d |  | public'
- name: 'domain_name yields to a stated domain'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, domain_name: D}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@D |  | public'
- name: 'default_domain_name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, project_name: pr, default_domain_name: D}}}
  cloud: c
  want: 'https://k.test/v3 | u@D | p | project pr@D |  | public'
- name: 'default_domain_id'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, default_domain_id: d}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@id:d |  | public'
  differs: a default domain's id does not beat a stated name
- name: 'secure.yaml adds the password'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    secure.yaml: |
      clouds: {c: {auth: {password: s}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | s | project pr@PD |  | public'
- name: 'secure.yaml wins'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, region_name: A}}
    secure.yaml: |
      clouds: {c: {auth: {username: v}, region_name: B}}
  cloud: c
  want: 'https://k.test/v3 | v@UD | p | project pr@PD | B | public'
- name: 'a cloud in secure.yaml alone'
  files:
    clouds.yaml: |
      clouds: {other: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}}}
    secure.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: '.yml'
  files:
    clouds.yml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: '.json'
  files:
    clouds.json: |
      {"clouds": {"c": {"auth": {"auth_url": "https:\/\/k.test", "username": "u", "password": "p", "user_domain_name": "UD", "project_id": "pid"}}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project id:pid |  | public'
- name: '.yaml before .yml'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    clouds.yml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'the working directory before home'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    home/.config/openstack/clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}, region_name: R}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'secure.yaml from another folder'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    home/.config/openstack/secure.yaml: |
      clouds: {c: {auth: {password: s}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | s | project pr@PD |  | public'
- name: 'XDG_CONFIG_HOME before ~/.config'
  files:
    xdg/openstack/clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    home/.config/openstack/clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}}}
  env: XDG_CONFIG_HOME=xdg
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: '~/.config beside XDG_CONFIG_HOME'
  files:
    home/.config/openstack/clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  env: XDG_CONFIG_HOME=xdg
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'named files'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}}}
    a.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    b.yaml: |
      clouds: {c: {auth: {password: s}}}
  env: OS_CLIENT_CONFIG_FILE=a.yaml OS_CLIENT_SECURE_FILE=b.yaml
  cloud: c
  want: 'https://k.test/v3 | u@UD | s | project pr@PD |  | public'
- name: 'anchors and merge keys'
  files:
    clouds.yaml: |
      a: &a {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}
      b: &b {username: no, project_name: pr, project_domain_name: PD}
      clouds: {c: {auth: {<<: [*a, *b], password: own}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | own | project pr@PD |  | public'
- name: 'the first region'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, regions: [A, B]}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD | A | public'
- name: 'a chosen region'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, regions: [A, B]}}
  cloud: c
  region: B
  want: 'https://k.test/v3 | u@UD | p | project pr@PD | B | public'
- name: 'regions beat region_name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, region_name: B, regions: [A, B]}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD | A | public'
- name: 'regions with commas'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, region_name: "A,B"}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD | A | public'
- name: 'a region''s values'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, regions: [A, {name: B, values: {interface: internal, auth: {auth_url: "https://b.test/v3"}}}]}}
  cloud: c
  region: B
  want: 'https://b.test/v3 | u@UD | p | project pr@PD | B | internal'
- name: 'the region in auth_url'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://{region_name}.k.test/v3", username: u, password: "{region_name}", user_domain_name: UD, project_name: pr, project_domain_name: PD}, region_name: r1}}
  cloud: c
  want: 'https://r1.k.test/v3 | u@UD | {region_name} | project pr@PD | r1 | public'
- name: 'a public profile'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {username: u, password: p, user_domain_name: UD, project_name: pr}, profile: v}}
    clouds-public.yaml: |
      public-clouds: {v: {auth: {auth_url: "https://v.test/v3", project_domain_name: PD}, regions: [V1, V2]}}
  cloud: c
  want: 'https://v.test/v3 | u@UD | p | project pr@PD | V1 | public'
- name: 'a profile''s old key'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {username: u, password: p, user_domain_name: UD, project_name: pr}, cloud: v, region_name: V2}}
    clouds-public.yaml: |
      public-clouds: {v: {auth: {auth_url: "https://v.test/v3", project_domain_name: PD}, regions: [V1, V2]}}
  cloud: c
  want: 'https://v.test/v3 | u@UD | p | project pr@PD | V2 | public'
- name: 'the cloud beats its profile'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, profile: v}}
    clouds-public.yaml: |
      public-clouds: {v: {auth: {auth_url: "https://v.test/v3", project_domain_name: PD}, regions: [V1, V2]}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD | V1 | public'
- name: 'an unknown profile beside auth_url'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, profile: gone}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'a built-in profile'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, profile: citycloud}}
  cloud: c
  region: Fra1
  want: 'https://fra1.citycloud.com:5000/v3 | u@UD | p | project pr@PD | Fra1 | public'
  differs: the host is put in lower case
- name: 'another built-in profile'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, profile: zetta}}
  cloud: c
  want: 'https://identity.api.zetta.io/v3 | u@UD | p | project pr@PD | no-osl1 | public'
- name: 'endpoint_type'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, endpoint_type: internalURL, interface: admin}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | internal'
- name: 'verify'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, verify: off}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public insecure'
- name: 'insecure'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, insecure: "true", verify: true}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public insecure'
- name: 'application credential'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", application_credential_id: ac, application_credential_secret: s}, auth_type: v3applicationcredential}}
  cloud: c
  want: 'https://k.test/v3 | id:ac |  | none |  | public'
- name: 'auth_token'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", auth_token: tk, project_id: pid}, auth_type: token}}
  cloud: c
  want: 'https://k.test/v3 | id:tk |  | project id:pid |  | public'
- name: 'special characters'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: '${x} %s #ü', user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | ${x} %s #ü | project pr@PD |  | public'
- name: 'other tools'' keys'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, networks: [{name: n}], image_format: raw, metadata: {a: b}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'variables'
  env: OS_AUTH_URL=https://e.test/v3 OS_USERNAME=eu OS_PASSWORD=ep OS_USER_DOMAIN_NAME=ED OS_PROJECT_NAME=pr OS_PROJECT_DOMAIN_NAME=PD
  want: 'https://e.test/v3 | eu@ED | ep | project pr@PD |  | public'
- name: 'variables with old names'
  env: OS_AUTH_URL=https://e.test/v3 OS_USERNAME=eu OS_PASSWORD=ep OS_USER_DOMAIN_NAME=ED OS_TENANT_ID=pid OS_REGION_NAME=R OS_ENDPOINT_TYPE=admin
  want: 'https://e.test/v3 | eu@ED | ep | project id:pid | R | admin'
- name: 'variables beat the only cloud'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  env: OS_AUTH_URL=https://e.test/v3 OS_USERNAME=eu OS_PASSWORD=ep OS_USER_DOMAIN_NAME=ED
  want: 'https://e.test/v3 | eu@ED | ep | none |  | public'
- name: 'OS_CLOUD_NAME'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  env: OS_AUTH_URL=https://e.test/v3 OS_USERNAME=eu OS_PASSWORD=ep OS_USER_DOMAIN_NAME=ED OS_CLOUD_NAME=mine
  cloud: mine
  want: 'https://e.test/v3 | eu@ED | ep | none |  | public'
- name: 'the only cloud'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'OS_CLOUD'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    secure.yaml: |
      clouds: {other: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}}}
  env: OS_CLOUD=c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'a name beats OS_CLOUD'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    secure.yaml: |
      clouds: {other: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD}}}
  env: OS_CLOUD=other
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'a named cloud beats variables'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  env: OS_AUTH_URL=https://e.test/v3 OS_USERNAME=eu OS_PASSWORD=ep OS_USER_DOMAIN_NAME=ED OS_PROJECT_ID=pid OS_REGION_NAME=R
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public'
- name: 'the password 007010'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: 007010, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | 007010 | project pr@PD |  | public'
  differs: values are text
- name: 'the password 1.10'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: 1.10, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | 1.10 | project pr@PD |  | public'
  differs: values are text
- name: 'the password no'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: no, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | no | project pr@PD |  | public'
  differs: values are text
- name: 'the password 12:34'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: 12:34, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | 12:34 | project pr@PD |  | public'
  differs: values are text
- name: 'no domains'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, project_name: pr}}}
  cloud: c
  want: 'https://k.test/v3 | u@id:default | p | project pr@id:default |  | public'
  differs: domains are assumed
- name: 'the user''s domain for the project'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@UD |  | public'
  differs: domains are assumed
- name: 'default_domain'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, project_name: pr}, default_domain: d}}
  cloud: c
  want: 'https://k.test/v3 | u@id:d | p | project pr@id:d |  | public'
  differs: default_domain is read
- name: 'a variable fills the password'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  env: OS_PASSWORD=ep
  cloud: c
  want: 'https://k.test/v3 | u@UD | ep | project pr@PD |  | public'
  differs: variables fill blanks
- name: 'a lone variable and the only cloud'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
  env: OS_PASSWORD=ep
  want: 'https://k.test/v3 | u@UD | ep | project pr@PD |  | public'
  differs: variables fill blanks
- name: 'a later layer wins at cloud level'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    secure.yaml: |
      clouds: {c: {password: s}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | s | project pr@PD |  | public'
  differs: a later layer always wins
- name: 'a region that is not region_name'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, region_name: A}}
  cloud: c
  region: B
  want: 'https://k.test/v3 | u@UD | p | project pr@PD | B | public'
  differs: only regions is binding
- name: 'a trust beside a project'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD, trust_id: t}}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | trust id:t |  | public'
  differs: a trust decides the project
- name: 'a quoted boolean'
  files:
    clouds.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}, verify: "false"}}
  cloud: c
  want: 'https://k.test/v3 | u@UD | p | project pr@PD |  | public insecure'
  differs: booleans are read by their text
- name: 'OS_CLIENT_CONFIG_PATH'
  files:
    a.yaml: |
      clouds: {c: {auth: {auth_url: "https://k.test/v3", username: u, password: p, user_domain_name: UD, project_name: pr, project_domain_name: PD}}}
    d/clouds.yaml: |
      clouds: {c: {auth: {password: q}, region_name: R}}
    d/secure.yaml: |
      clouds: {c: {auth: {password: s}}}
  env: OS_CLIENT_CONFIG_PATH=a.yaml:missing:d
  cloud: c
  want: 'https://k.test/v3 | u@UD | s | project pr@PD | R | public'
  differs: OS_CLIENT_CONFIG_PATH is read
