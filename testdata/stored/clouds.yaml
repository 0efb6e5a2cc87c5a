clouds:
  stored:
    auth_type: v3oidcpassword
    auth:
      auth_url: https://localhost:25443/v3
      identity_provider: corp
      protocol: openid
      discovery_endpoint: https://localhost:25080/.well-known/openid-configuration
      client_id: robot
      username: olga
      scope: openid offline_access
