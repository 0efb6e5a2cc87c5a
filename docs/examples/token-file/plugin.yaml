name: token-file
description: a token that an agent keeps fresh in a file
enabled: true
protocol: 1
timeout: 10
provides: [authenticate, logout]
fields:
  - name: token_file
    required: true
    identity: true
