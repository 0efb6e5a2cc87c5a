# Sourced by lab: an MIT KDC for the realm LAB.TEST. alice is a Keystone user too, and kim is not.
kerberos_up() {
  mkdir kdc
  cat >krb5.conf <<CONF
[libdefaults]
  default_realm = LAB.TEST
  dns_lookup_kdc = false
  dns_lookup_realm = false
  dns_canonicalize_hostname = false
  rdns = false
[realms]
  LAB.TEST = {
    kdc = 127.0.0.1:25088
    database_name = $lab/kdc/principal
    key_stash_file = $lab/kdc/stash
  }
[domain_realm]
  localhost = LAB.TEST
[kdcdefaults]
  kdc_listen = 127.0.0.1:25088
  kdc_tcp_listen = 127.0.0.1:25088
CONF
  export KRB5_CONFIG=$lab/krb5.conf KRB5_KDC_PROFILE=$lab/krb5.conf KRB5RCACHEDIR=$lab/kdc
  kdb5_util create -s -P lab
  printf '%s\n' "addprinc -randkey "{alice,kim,HTTP/localhost} "ktadd -k http.keytab HTTP/localhost" "ktadd -k users.keytab alice kim" | kadmin.local
  chmod 644 users.keytab
  krb5kdc -P "$lab/kdc.pid"
}

kerberos_apache() {
  cat <<CONF
  WSGIScriptAlias /krb $lab/usual/wsgi.py process-group=usual application-group=%{GLOBAL}
  <LocationMatch "^/krb/v3/auth/tokens|/identity_providers/kdc/protocols/mapped/auth">
    AuthType GSSAPI
    GssapiCredStore keytab:$lab/http.keytab
    GssapiLocalName On
    Require valid-user
  </LocationMatch>
CONF
}
