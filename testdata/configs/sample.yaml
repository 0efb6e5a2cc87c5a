# Clouds of the café's web team
clouds:
  prod:
    auth:
      auth_url: https://keystone.example.com:5000/v3
      username: zoë
      password: 007010
      user_domain_name: Default
      project_name: 1.10
    region_name: Zürich
    verify: false
    api_timeout: 2.5
  ci:
    auth_type: v3applicationcredential
    auth:
      auth_url: https://keystone.example.com:5000/v3
      application_credential_id: 21dced0fd20347869b93710d2b98aae0
      application_credential_secret: "s3cr3t"
